import type { ByField } from './layout.js';

/** Where the parts of the URL were found, and maybe the other fields, for the user to check. */
export function describeColumns(columns: ByField<number>, names?: readonly string[], withDetails = false): string {
  const place = (column: number) => (names ? `"${names[column]}"` : `column ${column + 1}`);
  const { host, target, request, query, bytes, cache, agent } = columns;
  const parts = {
    host,
    URL: target ?? request,
    query,
    ...(withDetails && { size: bytes, 'cache result': cache, 'user agent': agent }),
  };
  return Object.entries(parts)
    .flatMap(([part, column]) => (column === undefined ? [] : [`${part} in ${place(column)}`]))
    .join(', ');
}
