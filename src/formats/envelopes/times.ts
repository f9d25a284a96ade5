// The times that envelopes put in front of a line, as parts of regular expressions.

const CLOCK = /\d\d:\d\d:\d\d(?:[.,]\d+)?/.source;

export const ISO_TIME = `\\d{4}-\\d\\d-\\d\\dT${CLOCK}(?:Z|[+-]\\d\\d:?\\d\\d)?`;
/** journalctl writes the month in the user's language. */
export const SYSLOG_TIME = `[A-Za-z\\x80-\\xff][^ \\t\\d|:]{2,15} [ \\d]?\\d ${CLOCK}`;
