/** A copy that does not keep alive the long text that this one was sliced from. */
export const detach = (text: string): string => JSON.parse(JSON.stringify(text));
