// Answers the kernel's questions by asking the reference path, so that the two cannot hold different rules.
import * as abi from '../../../workers/kernel/abi.js';
import { periodLength } from '../../aggregate/periods.js';
import { completeFields, quirksOf } from '../../formats/parser.js';
import { isVirtualHost } from '../../formats/parsers/combined.js';
import { isPairKey, LateKeyReader } from '../../formats/parsers/json.js';
import { definitionOf } from '../../formats/records/fields.js';
import { FILTERED, type Fields, HOP, NotCounted } from '../../formats/records/layout.js';
import { isMethod } from '../../formats/records/request-url.js';
import { timeOf } from '../../formats/records/time.js';
import { type Draft, Invalid } from '../../normalize/draft.js';
import type { Family } from '../../normalize/name-patterns.js';
import { PATH_TOKEN_SIGN } from '../../normalize/path-tokens.js';
import type { Policy } from '../../normalize/policy.js';
import { ruleNamed, type UrlPart } from '../../normalize/rules.js';
import type { Settings } from '../../normalize/settings.js';
import { type ByteString, toText } from '../../uri/bytes.js';
import { escapeByte, normalizeEscapes } from '../../uri/percent.js';
import type { Kernel } from '../../wasm/kernel.js';
import type { Interpreter } from './interpreter.js';
import type { KernelLayout } from './kernel-layout.js';
import type { Measurer } from './measurer.js';
import type { Lookup, RowMaker } from './row-maker.js';

const MAX_SETS = 8192;

/**
 * Requests by rule. The kernel adds to one counter for each rule that it applied itself, and to one more for the whole
 * set of rules that the canonicalizer applied to the key. Counter 0 is for no rule, so rules start at 1.
 */
export class RuleCounters {
  private readonly counts: Float64Array;
  private readonly sets = new Map<string, number>();

  static needed(rules: number): number {
    return 1 + rules + MAX_SETS;
  }

  constructor(
    kernel: Kernel,
    private readonly rules: number,
  ) {
    this.counts = new Float64Array(kernel.bytes.buffer, abi.RULE_COUNTERS, RuleCounters.needed(rules));
  }

  static counterOfRule(id: number): number {
    return id + 1;
  }

  /** Undefined when there are too many different sets. */
  counterOf(ids: readonly number[]): number | undefined {
    if (ids.length <= 1) return RuleCounters.counterOfRule(ids[0] ?? -1);
    const key = ids.join();
    if (!this.sets.has(key) && this.sets.size < MAX_SETS) this.sets.set(key, 1 + this.rules + this.sets.size);
    return this.sets.get(key);
  }

  add(ids: readonly number[], requests = 1): void {
    const { counts } = this;
    for (const id of ids) {
      const counter = RuleCounters.counterOfRule(id);
      counts[counter] = (counts[counter] as number) + requests;
    }
  }

  /** Those of the rules that touched any, by rule id. It then starts again from zero. */
  take(): Map<number, number> {
    const { counts } = this;
    for (const [key, counter] of this.sets) if (counts[counter]) this.add(key.split(',').map(Number), counts[counter]);
    const taken = new Map<number, number>();
    for (const [id, requests] of counts.subarray(1, 1 + this.rules).entries())
      if (requests > 0) taken.set(id, requests);
    counts.fill(0);
    return taken;
  }
}

// Makes the fields of a line from a context as the kernel wrote it, with `/` for the path.

/** The reference parser may trim such a value, or decode it. */
const isOdd = (value: ByteString) => /^[\0- ]|[\0- ]$|[^\0-~]/.test(value);

/** Undefined where the reference parser might see these bytes differently. */
function fieldsOfContext(key: ByteString, layout: KernelLayout): Fields | undefined {
  const { syntax, dialect, contextFields, escapeMark } = layout;
  const [lead = '', ...values] = key.split('\n');
  if (/[^!-~]|[?#]/.test(lead) || values.some(isOdd)) return undefined;
  if (escapeMark && key.includes(escapeMark)) return undefined;
  const target = dialect.target === 'path' && lead !== '' ? lead : `${lead}/`;
  const given: Fields = { target };
  for (const [index, field] of contextFields.entries()) given[field] = values[index];
  const { method = '', request: protocol } = given;
  if (protocol !== undefined) given.request = `${method} ${target} ${protocol}`.trimEnd();
  if ((protocol !== undefined || syntax === 'combined') && !isMethod(method)) return undefined;

  const fields = completeFields(given, quirksOf(layout));
  if (fields instanceof NotCounted || fields.target !== target) return undefined;
  if (dialect.layer && (fields.host || fields.altHost)?.includes('%')) return undefined;
  if (syntax !== 'combined') return fields;
  return (!fields.host || isVirtualHost(fields.host)) && /^\d{3}$/.test(fields.status ?? '') ? fields : undefined;
}

const ANSWERED = 1;
const ORIGIN_STEPS = ['userinfo', 'host', 'port', 'schemeMap'] as const;
/** The settings, beside the table of rules, whose whole effect these callbacks show the kernel. */
const KERNEL_SAFE_SETTINGS: readonly string[] = [
  ...(['preset', 'groups', 'strip', 'keep', 'stripSegments', 'signatures', 'rules', 'unwrap'] as const),
  ...(['defaultScheme', 'schemeMap', 'schemes', 'base'] as const),
] satisfies (keyof Settings)[];
const MAX_TEXT_BYTES = 4096;
const MAX_ROW_KEY_BYTES = 128 * 1024;

/** Answers the kernel's questions by asking the reference path, so that the two cannot hold different rules. */
export class UrlCallbacks {
  private readonly periodLength: number;
  private readonly distrusted: readonly (UrlPart | undefined)[];
  private readonly updateOpsByText = new Map<string, number>();
  private nextUpdateOps: number = abi.UPDATE_OPS;

  constructor(
    private readonly kernel: Kernel,
    private readonly interpreter: Interpreter,
    private readonly counters: RuleCounters,
    private readonly rows: RowMaker,
  ) {
    for (let byte = 0; byte < 256; byte++) {
      const character = String.fromCharCode(byte);
      const places = abi.CANONICAL_IN_QUERY | (character === PATH_TOKEN_SIGN ? 0 : abi.CANONICAL_IN_PATH);
      const placesOf = (spelling: string) => (normalizeEscapes(spelling) === spelling ? places : 0);
      kernel.bytes[abi.CANONICAL_BYTES + byte] =
        placesOf(character) | (placesOf(escapeByte(character)) << abi.ESCAPED_SHIFT);
      if (placesOf(character) & abi.CANONICAL_IN_PATH)
        (kernel.bytes[abi.CANONICAL_PATH_SET + (byte & 15)] as number) |= 1 << (byte >> 4);
    }
    this.distrusted = distrustedParts(interpreter.canonicalizer.book.settings);
    this.periodLength = periodLength(interpreter.job.periods);
    kernel.exports.setPeriodLength(this.periodLength);
    kernel.exports.initMemos(kernel.memoStart, kernel.tableStart);
    kernel.exports.setKeysAreRows(rows.rowKey === undefined && !interpreter.filtersByPath);
  }

  classifyContext(memo: number, layout: KernelLayout): void {
    this.kernel.setWord(memo + abi.ENTRY_LINK, this.describeContext(memo, layout));
  }

  /** A context is a line without its path and query, so the reference path is tried on such a line with the path `/`. */
  private describeContext(memo: number, layout: KernelLayout): number {
    const { kernel, interpreter } = this;
    const { settings } = interpreter.canonicalizer.book;
    const fields = fieldsOfContext(kernel.memoKey(memo), layout);
    // Unwrapping may change the host, so the context cannot settle a filter on it.
    if (!fields || (interpreter.job.select.host && settings.unwrap.length > 0)) return abi.CONTEXT_UNSURE;
    const request = interpreter.interpretContext(fields, layout.dialect);
    if (request === HOP) return abi.CONTEXT_HOP;
    if (request instanceof NotCounted) return request === FILTERED ? abi.CONTEXT_FILTERED : abi.CONTEXT_UNSURE;

    const { raw, url } = request;
    const isWeb = url.scheme === undefined || url.scheme === 'http' || url.scheme === 'https';
    if (!isWeb || url.path !== '/' || !raw.endsWith('/')) return abi.CONTEXT_UNSURE;
    const updateOps = this.store(this.rows.measurer.updateOpsFor(fields, layout.dialect));
    if (updateOps === undefined) return abi.CONTEXT_UNSURE;
    kernel.setWord(memo + abi.CONTEXT_UPDATE_OPS, updateOps);
    const skips = this.rows.lookups.reduce(
      (bits, { onlyIf }, index) => bits | (Number(onlyIf?.(fields) === false) << index),
      0,
    );
    kernel.setWord(memo + abi.CONTEXT_SKIPS, skips);
    const policy = interpreter.canonicalizer.policies.forHost(url.host ?? '');
    const hasStablePaths = this.distrusted.every(isInQuery) && !dropsCleanSegments(policy);
    kernel.setWord(memo + abi.ENTRY_NOTE, policy.id);
    const originRules = this.counterOfOriginRules(raw);
    const origin = (originRules === undefined ? raw : url.toString()).slice(0, -1);
    kernel.setWord(memo + abi.CONTEXT_ORIGIN, kernel.exports.internText(kernel.offer(origin)));
    kernel.setWord(memo + abi.CONTEXT_RULES, originRules ?? 0);
    kernel.setWord(memo + abi.CONTEXT_HAS_PREFIXES, Number(hasStablePaths));
    if (!hasStablePaths || this.distrusted.length > 0) return abi.CONTEXT_REVIEW;
    return originRules !== undefined || interpreter.touched.ids.length === 0
      ? abi.CONTEXT_CANONICAL
      : abi.CONTEXT_RESPELLED;
  }

  /**
   * A load balancer may log `:443` in every line. Keys then start with the canonical origin, which halves their number.
   * Undefined where the logged one is needed, or where what touched it may touch a path too.
   */
  private counterOfOriginRules(raw: ByteString): number | undefined {
    const { job, touched, canonicalizer } = this.interpreter;
    const { steps, settings, rewrites } = canonicalizer.book;
    const ofOrigin = [...ORIGIN_STEPS, ...rewrites.host.map(({ step }) => step)];
    const areOfOrigin = touched.ids.every((id) => ofOrigin.some((step) => steps[step].id === id));
    const isNeeded = job.rawUrlMetrics !== undefined || settings.unwrap.length > 0 || toText(raw) === undefined;
    return areOfOrigin && !isNeeded ? this.counters.counterOf(touched.ids) : undefined;
  }

  /** Gives update ops's address. They lie apart from the memos, which may be forgotten while a line waits in the batch. */
  private store(updateOps: readonly number[]): number | undefined {
    const [key, end] = [updateOps.join(), this.nextUpdateOps + (updateOps.length + 1) * 4];
    if (!this.updateOpsByText.has(key) && end <= abi.UPDATE_OPS + abi.UPDATE_OPS_BYTES) {
      this.kernel.words.set(updateOps, this.nextUpdateOps / 4);
      this.updateOpsByText.set(key, this.nextUpdateOps);
      this.nextUpdateOps = end;
    }
    return this.updateOpsByText.get(key);
  }

  lookUp(memo: number, index: number, layout: KernelLayout, input: string): void {
    const { kernel, rows } = this;
    const { reads, textOf } = rows.lookups[index] as Lookup;
    const key = kernel.memoKey(memo);
    const [id, text] = [kernel.word(memo + abi.ENTRY_PAYLOAD + abi.MEMO_PAYLOAD_BYTES + 4), key.slice(4)];
    const isOfContext = reads !== 'input' && definitionOf(reads).type === 'category';
    const fields = isOfContext ? fieldsOfContext(kernel.memoKey(id), layout) : { [reads]: text };
    // A format may undo backslashes in a field once it has all of them.
    const isSure = fields && !isOdd(text) && !text.includes('\\');
    const answer = isSure
      ? textOf({ fields, dialect: layout.dialect, query: text, input, canonical: rows.canonical })
      : '';
    const passes = isSure && answer !== undefined && answer.length <= abi.MAX_LOOKUP_TEXT;
    if (passes) kernel.setWord(memo + abi.LOOKUP_TEXT, kernel.exports.internText(kernel.offer(answer)));
    kernel.setWord(
      memo + abi.ENTRY_LINK,
      passes ? abi.LOOKUP_PASSES : answer === undefined ? abi.LOOKUP_FILTERED : abi.LOOKUP_UNSURE,
    );
  }

  classifyName(memo: number): void {
    const { kernel } = this;
    const { policies, book } = this.interpreter.canonicalizer;
    const policy = policies.byId[kernel.memoOwner(memo)] as Policy;
    const name = kernel.memoKey(memo);
    const { strippedBy, keptBy, marks, confirms, goesWith, unwraps } = policy.classify(name);
    const verdict = unwraps ? abi.NAME_UNSURE : strippedBy ? abi.NAME_DROPPED : keptBy ? abi.NAME_KEPT : abi.NAME_STAYS;
    kernel.setWord(memo + abi.ENTRY_LINK, verdict | (policy.dependsOnPath(name) ? abi.NAME_BY_PATH : 0));
    kernel.setWord(
      memo + abi.ENTRY_NOTE,
      RuleCounters.counterOfRule((strippedBy ?? keptBy ?? book.families[0]?.rule)?.id ?? -1),
    );
    this.setFamilies(memo + abi.NAME_MARKS, marks);
    this.setFamilies(memo + abi.NAME_CONFIRMS, confirms);
    this.setFamilies(memo + abi.NAME_GOES_WITH, goesWith);
  }

  /** Writes 64 bits, one for each of the rule book's families. */
  private setFamilies(address: number, families: readonly Family[]): void {
    const all = this.interpreter.canonicalizer.book.families;
    const bits = families.reduce((sum, family) => sum | (1n << BigInt(all.indexOf(family))), 0n);
    this.kernel.setWord(address, Number(bits & 0xffffffffn));
    this.kernel.setWord(address + 4, Number(bits >> 32n));
  }

  classifyJsonKey(memo: number, { late, wanted, notation }: KernelLayout): void {
    const key = this.kernel.memoKey(memo);
    const canIgnore = !late || new LateKeyReader(late).canIgnore(key, wanted);
    this.kernel.setWord(
      memo + abi.ENTRY_LINK,
      canIgnore && (!notation || isPairKey(key)) ? abi.KEY_IGNORED : abi.KEY_UNSURE,
    );
  }

  classifyPrefix(memo: number): void {
    const { kernel } = this;
    const raw = kernel.memoKey(memo);
    // What follows a `#` is not path.
    const url = raw.includes('#') ? undefined : this.cleanAndNote(raw, memo);
    const canonical = url?.toString() ?? '';
    kernel.setWord(memo + abi.ENTRY_LINK, ANSWERED);
    kernel.setWord(memo + abi.PATH_POLICY, abi.NO_POLICY);
    if (!url || !canonical.endsWith('/') || canonical.length > MAX_TEXT_BYTES) return;
    kernel.setWord(memo + abi.PREFIX_CANONICAL, kernel.exports.internText(kernel.offer(canonical)));
    const { policies } = this.interpreter.canonicalizer;
    const needed = policies.forHost(url.host ?? '').groups.map((group) => group.neededBeyond(url.path));
    if (needed.includes('path')) kernel.setWord(memo + abi.PATH_POLICY, abi.ASK_PATH);
    else if (!needed.includes('folder')) kernel.setWord(memo + abi.PATH_POLICY, policies.forUrl(url).id);
  }

  classifyPath(memo: number): void {
    const { kernel, interpreter } = this;
    const url = interpreter.clean(kernel.memoKey(memo));
    kernel.setWord(memo + abi.ENTRY_LINK, ANSWERED);
    const policy = url instanceof Invalid ? abi.NO_POLICY : interpreter.canonicalizer.policies.forUrl(url).id;
    kernel.setWord(memo + abi.PATH_POLICY, policy);
  }

  resolveKey(entry: number, isCanonical: boolean): void {
    const { kernel } = this;
    const given = kernel.keyOf(entry, this.rows.measurer.columns.width * 8);
    const raw = given.slice(this.periodLength);
    const canonical = isCanonical ? raw : this.cleanAndNote(raw, entry)?.toString();
    if (canonical === undefined) return;
    if (!isCanonical) kernel.setWord(entry + abi.ENTRY_NOTE, kernel.word(entry + abi.ENTRY_NOTE) | abi.KEEPS);
    if (!this.interpreter.hasSelectedPath(canonical)) {
      kernel.setWord(entry + abi.ENTRY_LINK, abi.LINK_FILTERED);
      return;
    }
    const key = given.slice(0, this.periodLength) + (this.rows.rowKey?.(canonical) ?? canonical);
    if (key.length > MAX_ROW_KEY_BYTES) return;
    kernel.setWord(entry + abi.ENTRY_LINK, kernel.exports.internHandedKey(abi.ROWS, kernel.offer(key)));
  }

  /** Notes in the entry which rules touch it. Undefined where its lines have to go to the reference parser. */
  private cleanAndNote(raw: ByteString, entry: number): Draft | undefined {
    const { interpreter } = this;
    const url = interpreter.clean(raw);
    const { ids } = interpreter.touched;
    // The rules that the kernel counted for the outer URL are not those that touch the URL inside it.
    const wasUnwrapped = ids.includes(interpreter.canonicalizer.book.steps.unwrap.id);
    const counter = this.counters.counterOf(ids);
    if (url instanceof Invalid || wasUnwrapped || counter === undefined || toText(raw) === undefined) return undefined;
    this.kernel.setWord(entry + abi.ENTRY_NOTE, counter);
    return url;
  }
}

/** The part of a URL that each setting may change although it looks canonical. Undefined stands for any part. */
function distrustedParts(settings: Settings): (UrlPart | undefined)[] {
  return Object.entries(settings)
    .filter(([name, value]) => value && !KERNEL_SAFE_SETTINGS.includes(name) && !ruleNamed(name)?.isKernelSafe)
    .map(([name]) => ruleNamed(name)?.part);
}

const isInQuery = (part: UrlPart | undefined) => part === 'pair' || part === 'query';

/**
 * The kernel takes a path's ending as canonical if its bytes need no repair and hold no PATH_TOKEN_SIGN, and has the
 * start cleaned on its own. That fails if such an ending can change, or can decide what becomes of the start.
 */
function dropsCleanSegments({ groups }: Policy): boolean {
  return groups.some(({ withSegments }) =>
    withSegments.some(({ path, segments }) => path !== undefined || segments.some(({ hasSign }) => !hasSign)),
  );
}

/** Seconds to try, and how much later than `00` they must make the time. */
const PROBE = { text: '01.002', milliseconds: 1002 };

export class TimeCallbacks {
  constructor(
    private readonly kernel: Kernel,
    private readonly interpreter: Interpreter,
    private readonly measurer: Measurer,
  ) {}

  /**
   * The key is the time's other fields, the time up to its seconds, and what follows them. A time without seconds is there
   * whole.
   */
  classifyTime(memo: number, { dialect, timeParts }: KernelLayout): void {
    const texts = this.kernel.memoKey(memo).split('\n');
    const parts = Object.fromEntries(timeParts.map((field, index) => [field, texts[index]]));
    const [front = '', rest] = texts.slice(timeParts.length);
    const withSeconds = (seconds: string) => ({ ...parts, time: rest === undefined ? front : front + seconds + rest });
    const time = timeOf(withSeconds('00'), dialect);
    const isKnown =
      time === undefined
        ? !this.interpreter.needsTime && !this.measurer.warnsOfTime(withSeconds('00'), dialect)
        : rest === undefined || timeOf(withSeconds(PROBE.text), dialect) === time + PROBE.milliseconds;
    this.kernel.bytes.writeDoubleLE(time ?? Number.NaN, memo + abi.TIME_VALUE);
    this.kernel.setWord(memo + abi.ENTRY_LINK, isKnown ? abi.TIME_KNOWN : abi.TIME_UNSURE);
  }

  classifyPeriod(memo: number, minute: number): void {
    const period = this.interpreter.periodOf?.(minute);
    this.kernel.bytes.write(period ?? '', memo + abi.PERIOD_TEXT, abi.MEMO_PAYLOAD_BYTES, 'latin1');
    this.kernel.setWord(memo + abi.ENTRY_LINK, period === undefined ? abi.TIME_UNSURE : abi.TIME_KNOWN);
  }
}
