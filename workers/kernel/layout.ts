// The layout being read, and the fields of the current line.
import { FIELDS, ROLE_COUNT } from './abi';

export let syntax = 0;
export let traits = 0;
/** A bit for each role that is part of a line's context. */
export let contextRoles = 0;
/** Layouts with the same id give the same meaning to the same context. */
export let dialectId = 0;

/** A byte that starts an escape which the kernel does not undo; or zero. */
export let escapeMark = 0;

export function setLayout(newSyntax: i32, newTraits: i32, newContextRoles: i32, newDialectId: i32, newMark: i32): void {
  syntax = newSyntax;
  traits = newTraits;
  contextRoles = newContextRoles;
  dialectId = newDialectId;
  escapeMark = newMark;
  clearFields();
}

export function clearFields(): void {
  for (let offset = 0; offset < ROLE_COUNT * 8; offset += 16) v128.store(offset, i8x16.splat(0), FIELDS);
}

export function setField(role: i32, start: usize, end: usize): void {
  store<u32>(role << 3, start, FIELDS);
  store<u32>(role << 3, end, FIELDS + 4);
}

export function fieldStart(role: i32): usize {
  return load<u32>(role << 3, FIELDS);
}

export function fieldEnd(role: i32): usize {
  return load<u32>(role << 3, FIELDS + 4);
}
