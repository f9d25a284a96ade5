// What the kernel and its callbacks (src/engine/worker/) agree on. This file is both AssemblyScript and TypeScript.

// The numbers of the fields that the kernel treats specially: their places in src/formats/records/fields.ts.
export const TARGET = 0;
export const QUERY = 1;
export const HOST = 2;
export const TLS = 6;
export const METHOD = 7;
export const STATUS = 8;
export const CACHE = 10;
export const DATE = 11;
export const TIME = 12;
export const BYTES = 13;
export const AGENT = 15;
/** Once a request line is taken apart, this holds its protocol. */
export const REQUEST = 16;
export const REFERRER = 17;
export const CLIENT = 18;
/** Its further parts follow it. */
export const LATENCY = 19;
export const LATENCY_PARTS = 3;
/** A set of fields is one word, with a bit for each. */
export const MAX_FIELDS = 32;

// Syntaxes.
export const LIST = 0;
export const DELIMITED = 1;
export const COMBINED = 2;
export const JSON_OBJECT = 3;
export const PROGRAMMED = 4;
export const LTSV = 5;
export const LOGFMT = 6;

// Traits of a layout.
export const SLASH_OPTIONAL = 1;
export const HOST_IN_TARGET = 2;
export const CARET_IS_EMPTY = 4;
export const ESCAPED_AGAIN = 8;
export const OPEN_ENDED = 16;
export const QUOTES_WRAP = 32;
export const DASH_ENDS_TARGET = 64;
export const VHOST = 128;
export const NEEDS_TIME = 256;
export const DECODED_PATH = 512;
/** A JSON key that is not wanted may still matter, so JavaScript is asked about each. */
export const LATE_KEYS = 1024;
export const QUERY_APART = 2048;
export const DECODED_UNTIL_QUERY = 4096;
export const DECODED_WHOLE = 8192;
/** With ESCAPED_AGAIN: only `%` and `'` are. */
export const ONLY_PERCENT_AND_QUOTE = 16384;

/** What a program, which is a compiled regular expression, gives for a line that it matches. */
export const PROGRAM_MATCHED = 1;

// How the text inside an envelope is escaped.
export const JSON_ESCAPES = 1;
export const DOUBLED_QUOTES = 2;

// What JavaScript says of a context: the fields of a line other than its path and query.
export const CONTEXT_UNSURE = 1;
export const CONTEXT_FILTERED = 2;
/** Count it, but show JavaScript every new key. */
export const CONTEXT_REVIEW = 3;
/** A key of canonical bytes needs only its origin respelled. */
export const CONTEXT_RESPELLED = 4;
/** A key of canonical bytes is canonical as it stands. */
export const CONTEXT_CANONICAL = 5;
/** Filtered, as a hop inside a CDN. */
export const CONTEXT_HOP = 6;

// A lookup has JavaScript judge one thing in a line: for a filter, a dimension's value or a cell. Its source is a text
// field's number, or one of these.
export const OF_CONTEXT = -1;
export const OF_INPUT = -2;
/** The kernel narrows the query down to the pair with the lookup's name, where it can tell which that is. */
export const OF_PARAMETER = -3;
/** The kernel itself finds the bucket of the request's number whose place is the lookup's argument. */
export const OF_BUCKET = -4;
/** A context has a bit for each. */
export const MAX_LOOKUPS = 32;
/** A longer text is left to the reference parser. */
export const MAX_LOOKUP_TEXT = 4096;
export const MAX_PARAMETER_NAME = 256;

// What JavaScript says to a lookup.
export const LOOKUP_PASSES = 1;
export const LOOKUP_FILTERED = 2;
export const LOOKUP_UNSURE = 3;

// In place of the decimal places that take a latency without a unit to nanoseconds.
export const BARE_IS_UNSURE = -1;
export const BARE_IS_ABSENT = -2;

// In place of a policy.
/** For a prefix: a longer one may have a policy. Otherwise: the query stays whole. */
export const NO_POLICY = -1;
/** No longer prefix has one either. */
export const ASK_PATH = -2;

// What JavaScript says of a parameter's name.
export const NAME_STAYS = 1;
/** It stays because of a rule. */
export const NAME_KEPT = 2;
export const NAME_DROPPED = 3;
/** The name alone does not tell; nothing is dropped from this URL. */
export const NAME_UNSURE = 4;
/** With one of those: it holds unless the path has a policy of its own. */
export const NAME_BY_PATH = 8;

// What JavaScript says of a JSON key that is not wanted.
export const KEY_IGNORED = 1;
export const KEY_UNSURE = 2;

// What JavaScript says of a time's text, or of a minute's period.
export const TIME_KNOWN = 1;
export const TIME_UNSURE = 2;

// An update op says what a request adds to one of its row's values. It is a word whose bytes are, from the lowest: the
// operand, the request's number that it is made from, how the value adds up, and the value's place in the row.
export const AS_ONE = 1;
export const AS_VALUE = 2;
/** One of 31 bits, chosen by the number. */
export const AS_BIT = 3;
/** With one of those: nothing is added if the number is zero. Nothing ever is if the request has no such number. */
export const IF_NOT_ZERO = 4;

// A request's numbers: a constant 1, its time, and then the numeric fields that the job reads.
export const CONSTANT_NUMBER = 0;
export const TIME_NUMBER = 1;
export const FIRST_FIELD_NUMBER = 2;
export const MAX_NUMBERS = 10;
/** A number with more digits than this is not exact in an f64. */
export const MAX_EXACT_DIGITS = 15;

// How one of a row's values adds up.
export const SUM = 0;
export const LEAST = 1;
export const GREATEST = 2;
/** The value is a set of up to 31 bits. */
export const UNION = 3;

// The tables in which requests are counted.
export const ROWS = 0;
/** Only for the report and the advice. It holds only some of a row's values. */
export const RAW_URLS = 1;

// An entry of a table. From ENTRY_RECORD on, it is a record as sorted rows store it: key length, payload, key.
export const ENTRY_HASH = 0;
/** For a URL, the entry that it is counted in. For a memo, JavaScript's answer. Zero until JavaScript was asked. */
export const ENTRY_LINK = 4;
/** In place of an entry: the URL's lines are filtered. */
export const LINK_FILTERED = 1;
/** For a URL or prefix, the counter of the set of rules that touch it. For a context, its policy. For a name, its rule. */
export const ENTRY_NOTE = 8;
/** On a line's rule: it kept a parameter. On a URL's note: such rules are in its set already. */
export const KEEPS = 0x40000000;
export const ENTRY_RECORD = 12;
export const ENTRY_PAYLOAD = 16;

// The payload of a memo.
export const MEMO_PAYLOAD_BYTES = 24;
/** The memo entry that holds the text to put before the path. */
export const CONTEXT_ORIGIN = 16;
/** Whether the start of a path can be cleaned on its own. */
export const CONTEXT_HAS_PREFIXES = 20;
/** The address of its update ops, which ends in a zero. */
export const CONTEXT_UPDATE_OPS = 24;
/** The counter of the rules that made its origin canonical, where the key gets that in place of the logged one. */
export const CONTEXT_RULES = 28;
/** A bit for each lookup that its requests pass over, because they fall in no such cell. */
export const CONTEXT_SKIPS = 32;
/** The memo entry that holds a lookup's answer. */
export const LOOKUP_TEXT = 16;
/** Milliseconds since 1970, or NaN where the line has no time. */
export const TIME_VALUE = 16;
/** The period's text. */
export const PERIOD_TEXT = 16;
/** The memo entry that holds a prefix's canonical form; or zero, if each key has to be cleaned whole. */
export const PREFIX_CANONICAL = 16;
/** For a prefix or a path: the policy of every URL that it stands for. */
export const PATH_POLICY = 20;
/** The signature families that the name is the marker of, as 64 bits. */
export const NAME_MARKS = 16;
/** Those that it is the second marker of. */
export const NAME_CONFIRMS = 24;
/** Those that drop it when both their markers are there. Its ENTRY_NOTE is then the rule of the family with bit 0. */
export const NAME_GOES_WITH = 32;

// Bits of CANONICAL_BYTES.
export const CANONICAL_IN_PATH = 1;
export const CANONICAL_IN_QUERY = 2;
/** Moved left by this much, the two bits say the same of the byte's escape, in upper case. */
export const ESCAPED_SHIFT = 2;

/** Stands in a key for a value that differs between the requests for one URL. */
export const PLACEHOLDER_BYTE = 0x0c;
/** Comes before each cell at the end of a key. It sorts before any other byte of a key. */
export const CELL_MARK_BYTE = 0x08;
/** Divides a row's key from a raw URL. It sorts before any byte of a key, so a row's raw URLs stay together. */
export const RAW_URL_MARK_BYTE = 0x09;
/** A longer URL is known by its start and a digest, so that a raw URL cannot double the size of a huge key. */
export const MAX_RAW_URL_LENGTH = 8192;

/** Longer lines are left to the reference parser. */
export const MAX_KERNEL_LINE = 16384;
/** The count and the metrics' columns. MEASURES has room for this many. */
export const MAX_VALUES = 256;
export const MAX_WATCHED = 64;
export const MAX_JSON_KEYS = 64;
export const MAX_JSON_KEY_BYTES = 96;

// The memory map. Every area is followed by slack, because SIMD reads and writes run past the end.
/** Start and end of each field's field in the current line. */
export const FIELDS = 0x1000;
/** What `unwrapLines` did: the end of its output, the number of lines, and the start of the last. */
export const UNWRAPPED = 0x1100;
export const CANONICAL_BYTES = 0x1200;
/** The ASCII bytes that are canonical in a path, as bit `byte >> 4` of entry `byte & 15`. */
export const CANONICAL_PATH_SET = 0x11e0;
export const WANTED_COLUMNS = 0x1300;
export const WATCHED_COLUMNS = 0x1400;
/** For each numeric field that is read, in 16 bytes: the field, its decimals, and as f64 its value where it is absent. */
export const NUMBER_FIELDS = 0x1600;
export const TABLE_HEADERS = 0x1700;
export const JSON_STACK = 0x1800;
export const JSON_BUCKETS = 0x1c00;
export const JSON_KEYS = 0x2000;
export const HASH_SECRET = 0x4000;
export const HASH_SECRET_BYTES = 1024;
export const PAIRS = 0x5000;
/** The values that JavaScript adds to a key, laid out as a record's payload. */
export const MEASURES = 0x6000;
/** Those of a row with no requests. */
export const NEUTRAL = 0x6800;
/** A byte for each of a row's values: SUM, LEAST or GREATEST. */
export const ADDITIONS = 0x7000;
/** A byte for each of a row's values: its place among a raw URL's values, or 0 if it has none. */
export const RAW_URL_PLACES = 0x7400;
/** The current line's period. */
export const PERIOD = 0x7800;
/** For each lookup, in 8 bytes: its source and its argument. Filters come first, then dimensions, then cells. */
export const LOOKUPS = 0x7900;
export const MEMO_KEY = 0x8000;
export const UNESCAPED = 0x10000;
export const POSITIONS = 0x18000;
export const BATCH = 0x2c000;
export const BATCH_KEYS = 0x40000;
export const INPUT = 0x100000;
export const INPUT_BYTES = 0x110000;
/** Where JavaScript puts a key. Escaping can triple a line. */
export const HANDOVER = 0x220000;
export const HANDOVER_BYTES = 0x5d0000;
export const UPDATE_OPS = 0x800000;
export const UPDATE_OPS_BYTES = 0x10000;
/** The other ways that a program may yet try. */
export const RETRIES = 0x830000;
export const RETRIES_BYTES = 0x10000;
/** A path and query without the logger's layer of escapes. */
export const UNLAYERED = 0x840000;
/** A target that the logger had decoded, with its escapes put back. */
export const REESCAPED = 0x850000;
/** For each lookup, in MAX_PARAMETER_NAME bytes. Its argument is the name's length. */
export const PARAMETER_NAMES = 0x870000;
/** Where requests are listed and not counted: their keys, each ended by a line feed, or their records. */
export const LISTED = 0x880000;
export const LISTED_BYTES = 0x40000;
/** One f64 for each rule and each set of rules. The memos follow them, and then the table of URLs. */
export const RULE_COUNTERS = 0x900000;
