// The layout being read, and the fields of the current line.
import * as abi from './abi';

export let syntax = 0;
export let traits = 0;
/** A bit for each field that is part of a line's context. */
export let contextFields = 0;
/** A bit for each text field that a lookup reads. */
export let textFields = 0;
/** Layouts with the same id give the same meaning to the same context. */
export let dialectId = 0;

/** A byte that starts an escape which the kernel does not undo; or zero. */
export let escapeMark = 0;

export function setLayout(
  newSyntax: i32,
  newTraits: i32,
  newContextFields: i32,
  newTextFields: i32,
  newDialectId: i32,
  newMark: i32,
): void {
  syntax = newSyntax;
  traits = newTraits;
  contextFields = newContextFields;
  textFields = newTextFields;
  dialectId = newDialectId;
  escapeMark = newMark;
  clearFields();
}

export function clearFields(): void {
  for (let offset = 0; offset < abi.MAX_FIELDS * 8; offset += 16) v128.store(offset, i8x16.splat(0), abi.FIELDS);
}

export function setField(field: i32, start: usize, end: usize): void {
  store<u32>(field << 3, start, abi.FIELDS);
  store<u32>(field << 3, end, abi.FIELDS + 4);
}

export function fieldStart(field: i32): usize {
  return load<u32>(field << 3, abi.FIELDS);
}

export function fieldEnd(field: i32): usize {
  return load<u32>(field << 3, abi.FIELDS + 4);
}
