// Writes a WebAssembly module in the binary format: https://webassembly.github.io/spec/core/binary/
// It knows only the instructions that programs need. The libraries for this take longer to load than a small run lasts.

/** Any object may name a block. */
export type Label = object;

/** Bytes of the binary format, in which blocks and branches still have their labels. */
export type Code =
  number | { readonly opens: Label } | { readonly closes: true } | { readonly depthOf: Label } | readonly Code[];

const [I32, NO_RESULT, END] = [0x7f, 0x40, 0x0b];
const V128 = 0x7b;
const SIMD = 0xfd;

/** In signed LEB128. An unsigned number may be written so too, as long as it is not negative. */
function integer(value: number | bigint): number[] {
  if (value >= 0 && value < 64) return [Number(value)];
  const bytes: number[] = [];
  for (let rest = BigInt(value); ; rest >>= 7n) {
    const low = Number(rest & 0x7fn);
    if (rest >= -64n && rest < 64n) return [...bytes, low];
    bytes.push(low | 0x80);
  }
}

const unary =
  (...opcode: number[]) =>
  (value: Code): Code => [value, opcode];
const binary =
  (...opcode: number[]) =>
  (left: Code, right: Code): Code => [left, right, opcode];
const loader =
  (...opcode: number[]) =>
  (address: Code, offset = 0): Code => [address, opcode, 0, integer(offset)];

/** Comparisons take their operands as unsigned. */
export const i32 = {
  of: (value: number): Code => [0x41, integer(value)],
  load: loader(0x28),
  loadByte: loader(0x2d),
  store: (address: Code, value: Code, offset = 0): Code => [address, value, 0x36, 0, integer(offset)],
  isZero: unary(0x45),
  equal: binary(0x46),
  unequal: binary(0x47),
  less: binary(0x49),
  greater: binary(0x4b),
  trailingZeros: unary(0x68),
  add: binary(0x6a),
  subtract: binary(0x6b),
  and: binary(0x71),
  or: binary(0x72),
};

export const i64 = {
  of: (value: bigint): Code => [0x42, integer(BigInt.asIntN(64, value))],
  load: loader(0x29),
  unequal: binary(0x52),
  and: binary(0x83),
};

/** Sixteen bytes at once. */
export const i8x16 = {
  of: (byte: number): Code => [SIMD, 0x0c, Array<number>(16).fill(byte & 0xff)],
  load: loader(SIMD, 0x00),
  equal: binary(SIMD, 0x23),
  lessSigned: binary(SIMD, 0x25),
  or: binary(SIMD, 0x50),
  bitmask: unary(SIMD, 0x64),
  add: binary(SIMD, 0x6e),
};

export interface Variable {
  readonly get: Code;
  set(value: Code): Code;
}

export const local = (index: number): Variable => ({ get: [0x20, index], set: (value) => [value, 0x21, index] });
export const global = (index: number): Variable => ({ get: [0x23, index], set: (value) => [value, 0x24, index] });

export const openBlock = (label: Label): Code => [0x02, NO_RESULT, { opens: label }];
export const CLOSE: Code = { closes: true };
/** A branch to its label starts it again. */
export const loop = (label: Label, ...body: Code[]): Code => [0x03, NO_RESULT, { opens: label }, body, CLOSE];
export const when = (test: Code, ...body: Code[]): Code => [test, 0x04, NO_RESULT, { opens: {} }, body, CLOSE];
export const branch = (label: Label): Code => [0x0c, { depthOf: label }];
export const branchIf = (test: Code, label: Label): Code => [test, 0x0d, { depthOf: label }];
export const branchBy = (index: Code, labels: readonly Label[]): Code => [
  index,
  0x0e,
  integer(labels.length - 1),
  labels.map((label) => ({ depthOf: label })),
];
export const select = (test: Code, ifTrue: Code, ifFalse: Code): Code => [ifTrue, ifFalse, test, 0x1b];
export const call = (index: number, ...operands: Code[]): Code => [operands, 0x10, integer(index)];
export const returning = (result: Code): Code => [result, 0x0f];

function bytesOf(code: Code): number[] {
  const bytes: number[] = [];
  const open: Label[] = [];
  const write = (piece: Code) => {
    if (typeof piece === 'number') bytes.push(piece);
    else if ('opens' in piece) open.push(piece.opens);
    else if ('depthOf' in piece) bytes.push(...integer(open.length - 1 - open.lastIndexOf(piece.depthOf)));
    else if ('closes' in piece) {
      open.pop();
      bytes.push(END);
    } else for (const inner of piece) write(inner);
  };
  write(code);
  return bytes;
}

const list = (items: readonly Code[]): Code => [integer(items.length), items];
const sized = (code: Code): Code => list(bytesOf(code));
const name = (text: string): Code => list([...Buffer.from(text)]);

export interface ModuleShape {
  /** The numbers of each function's variables, in the order of their indexes. All but the vectors are i32. */
  readonly parameters: number;
  readonly locals: number;
  readonly vectors: number;
  readonly globals: number;
}

/**
 * Each function gives an i32, and must not run off its end. The module imports `env.memory`, and exports the first as
 * `main`.
 */
export function moduleOf(
  functions: readonly Code[],
  { parameters, locals, vectors, globals }: ModuleShape,
): Uint8Array {
  const section = (id: number, ...items: Code[]) => [id, sized(list(items))];
  const variables = list([
    [locals, I32],
    [vectors, V128],
  ]);
  const UNREACHABLE = 0x00;
  return Uint8Array.from(
    bytesOf([
      [...Buffer.from('\0asm'), 1, 0, 0, 0],
      section(1, [0x60, list(Array<number>(parameters).fill(I32)), list([I32])]),
      section(2, [name('env'), name('memory'), 2, 0, 1]),
      section(3, ...functions.map(() => 0)),
      section(6, ...Array<Code>(globals).fill([I32, 1, i32.of(0), END])),
      section(7, [name('main'), 0, 0]),
      section(10, ...functions.map((body) => sized([variables, body, UNREACHABLE, END]))),
    ]),
  );
}
