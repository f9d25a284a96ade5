import * as abi from '../../workers/kernel/abi.js';
import { type ByteSet, tableOf } from './byte-set.js';

/** A step of a program, with the steps that follow it. workers/kernel/abi.ts says what each operation does. */
export interface Instruction {
  readonly operation: number;
  /** The program can match from here only if the next byte is one of these. */
  readonly first: ByteSet;
  next?: Instruction;
  readonly other?: Instruction;
  readonly flags?: number;
  readonly least?: number;
  readonly most?: number;
  readonly set?: ByteSet;
  readonly text?: readonly number[];
}

/** The bytes to put at PROGRAM; undefined if they would not fit. */
export function assemble(start: Instruction): Buffer | undefined {
  // A Set is walked in the order of its additions, those made meanwhile included.
  const all = new Set([start]);
  for (const { next, other } of all) for (const step of [next, other]) if (step) all.add(step);
  if (all.size * abi.OP_BYTES > abi.PROGRAM_BYTES) return undefined;
  const places = new Map([...all].map((step, index) => [step, index * abi.OP_BYTES]));
  const addressOf = (step: Instruction | undefined) => (step ? abi.PROGRAM + (places.get(step) ?? 0) : 0);
  const bytes = Buffer.alloc(all.size * abi.OP_BYTES);
  for (const [{ operation, flags = 0, next, other, least = 0, most = 0, set, text }, at] of places) {
    bytes.set([operation, flags], at);
    bytes.writeUInt32LE(addressOf(next), at + abi.OP_NEXT);
    bytes.writeUInt32LE(addressOf(other), at + abi.OP_OTHER);
    bytes.writeUInt32LE(least, at + abi.OP_LEAST);
    bytes.writeUInt32LE(Math.min(most, abi.MAX_KERNEL_LINE), at + abi.OP_MOST);
    bytes.set(text ?? (set === undefined ? [] : tableOf(set)), at + abi.OP_SET);
    if (operation === abi.OP_SPAN && next) bytes.set(tableOf(next.first), at + abi.OP_FOLLOWERS);
  }
  return bytes;
}
