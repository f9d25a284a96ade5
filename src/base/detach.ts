/** A copy that does not keep alive the long text that this one was sliced from. */
export function detach(text: string): string {
  const encoding = /[^\0-\xff]/.test(text) ? 'utf16le' : 'latin1';
  return Buffer.from(text, encoding).toString(encoding);
}
