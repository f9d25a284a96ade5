/** A text that was cut from a longer one keeps all of that in memory. This copy does not. */
export const ownCopy = (text: string): string => Buffer.from(text, 'utf16le').toString('utf16le');
