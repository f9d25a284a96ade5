export const KIB = 1024;
export const MIB = 1024 * KIB;

/** The longest line that is read, without its line end. */
export const MAX_LINE_BYTES = MIB;
export const MAX_JSON_DEPTH = 64;
export const MAX_CONFIG_BYTES = MIB;
export const MAX_REPORT_ROWS = 5000;
