export const KIB = 1024;
export const MIB = 1024 * KIB;

/** The longest line that is read, without its line end. */
export const MAX_LINE_BYTES = MIB;
export const MAX_JSON_DEPTH = 64;
export const MAX_CONFIG_BYTES = MIB;
/** The rows of a report's table, unless `top` says otherwise. */
export const REPORT_ROWS = 1000;
export const MAX_REPORT_ROWS = 5000;
/** Of a pushed batch, as it is sent and once it is unpacked. Cloudflare's, the largest, unpack to 1 GB. */
export const MAX_BATCH_BYTES = 1024 * MIB;
export const MAX_BATCH_TEXT_BYTES = 2048 * MIB;
