// All that the kernel knows of URL rules, it learns by asking these questions, each at most once for the same bytes.

/** Reads a line with the reference parser. */
export declare function readWithReference(start: usize, end: usize, line: i32): void;
/** Fills in a context's memo. */
export declare function classifyContext(memo: usize): void;
/** Fills in a lookup's memo. */
export declare function lookUp(memo: usize, lookup: i32): void;
/** Fills in a name's memo. */
export declare function classifyName(memo: usize): void;
/** Fills in the memo of a JSON key. */
export declare function classifyJsonKey(memo: usize): void;
/** Fills in the memo of a URL's start, which ends in a slash. */
export declare function classifyPrefix(memo: usize): void;
/** Fills in the memo of a URL without its query. */
export declare function classifyPath(memo: usize): void;
/** Links a new key to the entry that it is counted in, or leaves it unlinked to send its lines to the reference parser. */
export declare function resolveKey(entry: usize, isCanonical: bool): void;
/** Fills in the memo of a time without its seconds. */
export declare function classifyTime(memo: usize): void;
/** Fills in the memo of a minute's period. */
export declare function classifyPeriod(memo: usize, minute: f64): void;
/** Hears of requests in one step of the timeline, and gives the length of its steps from now on. */
export declare function countTime(time: f64, requests: i32): f64;
/** Empties a table that has reached its limit, or raises that. */
export declare function makeRoomIn(table: i32): void;
/** Takes the next bytes of the list of keys. */
export declare function takeListed(start: usize, end: usize): void;
