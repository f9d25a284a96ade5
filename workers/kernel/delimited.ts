// Finds the fields of a delimited line. False means that the reference parser must decide.
import * as abi from './abi';
import { byteAt, contains, EQUALS, find, QUOTE } from './bytes';
import { setField, traits } from './layout';
import { position, positionCount } from './line-index';

export let delimiter = 0;
let width = 0;
let wantedCount = 0;
let watchedCount = 0;

/** JavaScript has written pairs of (field, column) to WANTED_COLUMNS, and of (first, last) to WATCHED_COLUMNS. */
export function setColumns(byte: i32, columns: i32, wanted: i32, watched: i32): void {
  delimiter = byte;
  width = columns;
  wantedCount = wanted;
  watchedCount = watched;
}

export function readDelimited(start: usize, end: usize): bool {
  const columns = positionCount + 1;
  if (columns !== width && !(columns > width && traits & abi.OPEN_ENDED)) return false;
  // As if the line had a delimiter on either side.
  store<u32>(abi.POSITIONS - 4, start - 1);
  store<u32>(positionCount << 2, end, abi.POSITIONS);

  for (let index = 0; index < wantedCount; index++) {
    const column = load<i32>(index << 3, abi.WANTED_COLUMNS + 4);
    if (column >= columns) return false;
    const cell = cellStart(column);
    const cellEnd = position(column);
    const field = load<i32>(index << 3, abi.WANTED_COLUMNS);
    if (!(traits & abi.QUOTES_WRAP && byteAt(cell) === QUOTE)) setField(field, cell, cellEnd);
    else if (find(cell + 1, cellEnd, QUOTE) === cellEnd - 1) setField(field, cell + 1, cellEnd - 1);
    else return false;
  }
  for (let index = 0; index < watchedCount; index++) {
    const first = load<i32>(index << 3, abi.WATCHED_COLUMNS);
    if (contains(cellStart(first), position(load<i32>(index << 3, abi.WATCHED_COLUMNS + 4)), EQUALS)) return false;
  }
  return true;
}

function cellStart(column: i32): usize {
  return load<u32>(column << 2, abi.POSITIONS - 4) + 1;
}
