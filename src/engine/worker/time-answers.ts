// Answers the kernel's questions about times by asking the reference path.
import * as abi from '../../../workers/kernel/abi.js';
import type { Dialect } from '../../formats/records/layout.js';
import { timeOf } from '../../formats/records/values.js';
import type { Kernel } from '../../wasm/kernel.js';
import type { Interpreter } from './interpreter.js';
import type { Measurer } from './measurer.js';

/** Seconds to try, and how much later than `00` they must make the time. */
const PROBE = { text: '01.002', milliseconds: 1002 };

export class TimeCallbacks {
  constructor(
    private readonly kernel: Kernel,
    private readonly interpreter: Interpreter,
    private readonly measurer: Measurer,
  ) {}

  /** The key is the date, the time up to its seconds, and what follows them. A time without seconds is there whole. */
  classifyTime(memo: number, dialect: Dialect): void {
    const [date, front = '', rest] = this.kernel.memoKey(memo).split('\n');
    const withSeconds = (seconds: string) => ({ date, time: rest === undefined ? front : front + seconds + rest });
    const time = timeOf(withSeconds('00'));
    const isKnown =
      time === undefined
        ? !this.interpreter.needsTime && !this.measurer.warnsOfTime(withSeconds('00'), dialect)
        : rest === undefined || timeOf(withSeconds(PROBE.text)) === time + PROBE.milliseconds;
    this.kernel.bytes.writeDoubleLE(time ?? Number.NaN, memo + abi.TIME_VALUE);
    this.kernel.setWord(memo + abi.ENTRY_LINK, isKnown ? abi.TIME_KNOWN : abi.TIME_UNSURE);
  }

  classifyPeriod(memo: number, minute: number): void {
    const period = this.interpreter.periodOf?.(minute);
    this.kernel.bytes.write(period ?? '', memo + abi.PERIOD_TEXT, abi.MEMO_PAYLOAD_BYTES, 'latin1');
    this.kernel.setWord(memo + abi.ENTRY_LINK, period === undefined ? abi.TIME_UNSURE : abi.TIME_KNOWN);
  }
}
