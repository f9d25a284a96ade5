// kernel/ starts the WebAssembly kernel, whose source is in workers/kernel/, and compiles regular expressions for it.
import { readFileSync } from 'node:fs';
import * as abi from '../../workers/kernel/abi.js';
import type { ByteString } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { KIB, MIB } from '../util/limits.js';
import { option } from '../util/messages.js';
import { ownFile } from '../util/own-files.js';

/** What the kernel asks; see workers/kernel/callbacks.ts. */
export interface KernelCallbacks {
  readWithReference(start: number, end: number, line: number): void;
  classifyContext(memo: number): void;
  lookUp(memo: number, lookup: number): void;
  classifyName(memo: number): void;
  classifyJsonKey(memo: number): void;
  classifyPrefix(memo: number): void;
  classifyPath(memo: number): void;
  resolveKey(entry: number, isCanonical: number): void;
  classifyTime(memo: number): void;
  classifyPeriod(memo: number, minute: number): void;
  countTime(time: number, requests: number): number;
  makeRoomIn(table: number): void;
  takeListed(start: number, end: number): void;
}

/** What it offers; see workers/kernel/index.ts. */
interface KernelExports {
  scan(start: number, end: number): number;
  takeCounted(): number;
  takeFiltered(): number;
  takeHops(): number;
  setLayout(
    syntax: number,
    traits: number,
    contextFields: number,
    textFields: number,
    dialectId: number,
    escapeMark: number,
  ): void;
  setLookups(filters: number, dimensions: number, cells: number): void;
  setInput(id: number): void;
  setTimeParts(fields: number): void;
  setLatencyUnit(decimals: number): void;
  setWords(latency: number, cache: number): void;
  setFilledWords(separator: number, front: number, back: number): void;
  setNumberFields(count: number): void;
  setColumns(delimiter: number, width: number, wanted: number, watched: number): void;
  clearJsonKeys(): void;
  addJsonKey(parent: number, length: number, field: number): number;
  setRequiredKey(number: number): void;
  matchesProgram(start: number, end: number): number;
  unwrapLines(start: number, end: number, to: number, groups: number, escapes: number): number;
  setKeysAreRows(value: boolean): void;
  setPeriodLength(length: number): void;
  setTimes(since: number, until: number, divide: number, timelineStep: number): void;
  timeLeftOut(isLatest: boolean): number;
  keepRawUrls(withCells: boolean): void;
  startListing(asRecords: boolean): void;
  handOverListed(): void;
  initMemos(start: number, end: number): void;
  internText(length: number): number;
  initTable(table: number, start: number, end: number, values: number): void;
  setLimit(table: number, bytes: number): void;
  makeRoom(table: number, entries: number): void;
  internHandedKey(table: number, length: number): number;
  addHandedKey(table: number, length: number): void;
  tableBytes(table: number): number;
  additionsAnEntry(table: number): number;
  sortTable(table: number): number;
  nextRecords(): number;
  clearTable(table: number): void;
}

/** The parts of the WebAssembly API in use, which TypeScript declares only together with the DOM. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
  Table: new (shape: { initial: number; element: 'anyfunc' }) => { set(index: number, value: unknown): void };
  Instance: new (module: object, imports: object) => { readonly exports: unknown };
};

const PAGE_BYTES = 64 * KIB;
/** Addresses stay below 2 GiB, where signed and unsigned are the same. */
export const MAX_TABLE_BYTES = 1900 * MIB;
/** A table is checked against its budget between batches, and this much holds whatever one batch can add. */
export const TABLE_SLACK_BYTES = 10 * MIB;

/** A regular expression, compiled to a module of its own. */
export type Program = object;

export const compileModule = (bytes: Uint8Array): object => new WebAssembly.Module(bytes);

let compiled: object | undefined;

/** Threads that are given one module share its machine code. */
export function kernelModule(given?: object): object {
  compiled ??= given ?? compileModule(readFileSync(ownFile('#kernel')));
  return compiled;
}

/** What a kernel that scans lines needs beside its table. */
export interface ScanningRoom {
  readonly counters: number;
  readonly memoBytes: number;
}

const NO_ROOM = { counters: 0, memoBytes: 0 };
const aligned = (bytes: number) => Math.ceil(bytes / 64) * 64;

/** An instance of the kernel. Its memory has its final size from the start; pages count only once they are used. */
export class Kernel {
  readonly exports: KernelExports;
  readonly bytes: Buffer;
  readonly words: Uint32Array;
  readonly memoStart: number;
  readonly tableStart: number;
  readonly tableEnd: number;
  private readonly env;
  private readonly matchers = new WeakMap<Program, unknown>();

  constructor(given: Partial<KernelCallbacks>, tableBytes: number, room: ScanningRoom = NO_ROOM) {
    this.memoStart = abi.RULE_COUNTERS + aligned(room.counters * 8);
    this.tableStart = this.memoStart + aligned(room.memoBytes);
    const pages = Math.ceil((this.tableStart + tableBytes + TABLE_SLACK_BYTES) / PAGE_BYTES) + 1;
    this.tableEnd = (pages - 1) * PAGE_BYTES;
    const memory = takeSpare(pages, this.memoStart) ?? reserve(pages);
    this.env = { memory, table: new WebAssembly.Table({ initial: 1, element: 'anyfunc' }) };
    // A kernel that is used for less than scanning asks only some of the questions.
    const callbacks = new Proxy(given, { get: (_, name: keyof KernelCallbacks) => given[name] ?? unanswered(name) });
    this.exports = new WebAssembly.Instance(kernelModule(), { callbacks, env: this.env }).exports as KernelExports;
    this.bytes = Buffer.from(memory.buffer);
    this.words = new Uint32Array(memory.buffer);
    // Node seeds Math.random from the system in every thread; loading node:crypto would slow each start.
    for (let at = 0; at < abi.HASH_SECRET_BYTES; at += 4) this.setWord(abi.HASH_SECRET + at, Math.random() * 2 ** 32);
  }

  /** Leaves its memory to the next kernel of the same size. It must not be used again. */
  release(): void {
    spare = new WeakRef(this.env.memory);
  }

  /** The kernel matches lines with it from now on. */
  setProgram(program: Program): void {
    const { env, matchers } = this;
    if (!matchers.has(program))
      matchers.set(program, (new WebAssembly.Instance(program, { env }).exports as { main: unknown }).main);
    env.table.set(0, matchers.get(program));
  }

  word(address: number): number {
    return this.words[address >>> 2] as number;
  }

  setWord(address: number, value: number): void {
    this.words[address >>> 2] = value;
  }

  text(start: number, end: number): ByteString {
    return this.bytes.toString('latin1', start, end);
  }

  keyOf(entry: number, payloadBytes: number): ByteString {
    const start = entry + abi.ENTRY_PAYLOAD + payloadBytes;
    return this.text(start, start + this.word(entry + abi.ENTRY_RECORD));
  }

  /** Without the word that says its kind, and its dialect or policy. */
  memoKey(memo: number): ByteString {
    return this.keyOf(memo, abi.MEMO_PAYLOAD_BYTES).slice(4);
  }

  /** The dialect or policy in that word. */
  memoOwner(memo: number): number {
    return this.word(memo + abi.ENTRY_PAYLOAD + abi.MEMO_PAYLOAD_BYTES) >>> 8;
  }

  /** Hands a text over to the kernel, and returns its length. */
  offer(text: ByteString): number {
    return this.bytes.write(text, abi.HANDOVER, abi.HANDOVER_BYTES, 'latin1');
  }
}

/** Any answer would be a guess, and would change counts without a word. */
const unanswered = (question: string) => () => {
  throw new Error(`the kernel called ${question}, which its caller did not provide`);
};

type Memory = InstanceType<typeof WebAssembly.Memory>;

/** A memory is freed only by a full garbage collection, and making one is half of what a small count costs. */
let spare: WeakRef<Memory> | undefined;

function takeSpare(pages: number, memoStart: number): Memory | undefined {
  const memory = spare?.deref();
  if (memory?.buffer.byteLength !== pages * PAGE_BYTES) return undefined;
  spare = undefined;
  // The kernel writes to all other areas before it reads them.
  const bytes = new Uint8Array(memory.buffer);
  bytes.fill(0, 0, abi.MEMO_KEY);
  bytes.fill(0, abi.UPDATE_OPS, abi.UPDATE_OPS + abi.UPDATE_OPS_BYTES);
  bytes.fill(0, abi.RULE_COUNTERS, memoStart);
  return memory;
}

function reserve(pages: number): Memory {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch {
    throw new UrltallyError(
      'WORKER_FAILED',
      `the system refused the address space for a count table. Lift ulimit -v, or lower ${option('memory')} or ${option('workers')}`,
    );
  }
}
