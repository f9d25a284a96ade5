// Akamai's token is fields joined by `~`, as in `exp=1~acl=/v/*~hmac=ab`. Signers do not escape the slashes in `acl`, so
// in a path one token can span several segments.

const SIGN = '(?:=|%3D)';
const FIRST_FIELD = `(?:ip|st|exp|acl|id|data)${SIGN}`;
const STARTS_WITH_FIELD = new RegExp(`^${FIRST_FIELD}`, 'i');
const HMAC = new RegExp(`~hmac${SIGN}`, 'i');
/** A `~` with no name after it is part of a value, as in `acl=/~me/*`. */
const BETWEEN_FIELDS = /~(?=[a-z]+=)/i;
const FIELD = /^(?:(?:st|exp)=\d+|(?:ip|id)=[^/]*|(?:acl|data)=.*)$/i;

const fieldsOf = (text: string) => text.replaceAll('%3D', '=').split(BETWEEN_FIELDS);

/** Whether a segment stops inside an `acl`, so that the token may go on after the slash. */
export function endsInAcl(segment: string): boolean {
  return !HMAC.test(segment) && /^(?:\w+=)?acl=/i.test(fieldsOf(segment).at(-1) ?? '');
}

/** With no name to go by, every field must be Akamai's. */
function isNamelessToken(text: string): boolean {
  const fields = fieldsOf(text);
  return (
    /^hmac=[\da-f]+$/i.test(fields.pop() ?? '') &&
    fields.every((field) => FIELD.test(field)) &&
    fields.some((field) => /^exp=/i.test(field))
  );
}

/** A second expiry means a second token, and what lies between the two is real path. */
const hasTwoExpiries = (text: string) => text.split(/exp(?:=|%3D)/i).length > 2;

/** Drops each token from its first segment to the one with its `hmac`, in one pass. */
function dropTokens(path: string, start: RegExp, isToken: (text: string) => boolean): string {
  if (!HMAC.test(path)) return path;
  const kept: string[] = [];
  /** The places in `kept` of tokens that have not met their `hmac` yet. */
  let open: number[] = [];
  for (const segment of path.split('/')) {
    const isStart = start.test(segment);
    if (HMAC.test(segment)) {
      if (isStart && isToken(segment)) continue;
      const first = open.pop() ?? kept.length;
      const text = [...kept.slice(first), segment].join('/');
      if (first < kept.length && !hasTwoExpiries(text) && isToken(text)) {
        kept.length = first;
        continue;
      }
      // No token reaches past an `hmac`.
      open = [];
    } else if (isStart && endsInAcl(segment)) {
      open.push(kept.length);
    }
    kept.push(segment);
  }
  return kept.join('/');
}

export function stripNamelessTokens(path: string): string {
  return dropTokens(path, STARTS_WITH_FIELD, isNamelessToken);
}

/** Strips `/name=…`. If the `=` is escaped, a field must follow to show that it is a token. */
export function namedTokenStripper(name: string): (path: string) => string {
  const opening = `${name}(?:=|%3D${FIRST_FIELD})`;
  const start = new RegExp(`^${opening}`, 'i');
  const segments = new RegExp(`/${opening}[^/]*`, 'gi');
  return (path) => (path.search(segments) < 0 ? path : dropTokens(path, start, () => true).replace(segments, ''));
}
