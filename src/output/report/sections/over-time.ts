// The report's chart of requests over time, and its list of periods.
import { joinTimelines, requestsIn, splitOutliers, type Timeline } from '../../../aggregate/timeline.js';
import type { Result } from '../../../engine/result.js';
import { plural, timeText, withCommas } from '../../../util/messages.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../../util/time.js';
import type { Facts } from '../facts/gather.js';
import { extent, type Html, html, inWords, shareBars } from '../markup/html.js';

const MAX_STEPS = 120;
const MAX_TICKS = 8;
/** So that a few steps do not make a few slabs. */
const LEAST_SLOTS = 12;
const UNITS = [
  [DAY, 'day'],
  [HOUR, 'hour'],
  [MINUTE, 'minute'],
  [SECOND, 'second'],
] as const;
const TICK_SPACINGS = [
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
];

export function overTime(result: Result, facts: Facts): Html {
  const drawn = result.timelines && chartWithOutliers(result.timelines, result.summary.counted);
  const missing = result.timelines
    ? html`These inputs have no times.`
    : html`A saved tally keeps no timeline. Count with <code>--per hour</code> or <code>--per day</code> to see each period.`;
  return html`<section id="time"><h2>Requests over time</h2>
${drawn || (!result.periods && html`<p class="soft">${missing}</p>`)}${byPeriod(result, facts, !drawn)}</section>`;
}

function stepText(step: number): string {
  const [length, unit] = UNITS.find(([length]) => step >= length) ?? [SECOND, 'second'];
  return step === length ? unit : plural(step / length, unit);
}

/** No finer than the step. */
const startText = (time: number, step: number) => timeText(time).slice(0, step >= DAY ? 10 : step >= MINUTE ? 16 : 19);

function ticks(first: number, step: number, steps: number, slots: number): Html[] {
  const least = Math.ceil(slots / MAX_TICKS) * step;
  const spacing = TICK_SPACINGS.find((each) => each >= least && each % step === 0) ?? least;
  const all: Html[] = [];
  for (let time = Math.ceil(first / spacing) * spacing; time <= first + steps * step; time += spacing) {
    const place = (time - first) / step;
    // A label starts at its tick, so one near the end would not fit.
    if (place > slots * 0.92) break;
    const text = time % DAY === 0 ? startText(time, DAY) : startText(time, spacing).slice(11);
    const isMinor = (time / spacing) % 2 !== 0 || place > slots * 0.78;
    const x = extent(place, slots);
    all.push(
      html`<g${isMinor && html` class="minor"`}><line x1="${x}" x2="${x}" y2="16"/><text x="${x}" dx="4" y="16">${text}</text></g>`,
    );
  }
  return all;
}

function outliersText(outliers: Timeline, side: string): string | false {
  const { step, requests } = outliers;
  if (requests.size === 0) return false;
  const ends = [Math.min(...requests.keys()), Math.max(...requests.keys())].map((time) => startText(time, step));
  return `${plural(requestsIn(outliers), 'request')} dated far ${side} (${[...new Set(ends)].join(' to ')})`;
}

function chartWithOutliers(timelines: readonly Timeline[], counted: number): Html | false {
  const { earlier, usual, later } = splitOutliers(timelines);
  const untimed = counted - requestsIn(earlier) - requestsIn(usual) - requestsIn(later);
  const leftOut = [
    outliersText(earlier, 'earlier'),
    outliersText(later, 'later'),
    untimed > 0 && `${plural(untimed, 'request')} without a time`,
  ].filter((part) => part !== false);
  return usual.requests.size > 0 && chart(joinTimelines([usual], MAX_STEPS), inWords(leftOut, 'and'));
}

function chart({ step, requests }: Timeline, leftOut: string): Html {
  const [first, last] = [Math.min(...requests.keys()), Math.max(...requests.keys())];
  const steps = Array.from({ length: (last - first) / step + 1 }, (_, index) => {
    const start = first + index * step;
    return { label: startText(start, step), count: requests.get(start) ?? 0 };
  });
  const peak = steps.reduce((highest, each) => (each.count > highest.count ? each : highest));
  const slots = Math.max(steps.length, LEAST_SLOTS);
  const columns = steps.map(({ label, count }, index) => {
    // A single request must not look like none.
    const height = Math.max(count, peak.count / 100);
    return (
      count > 0 &&
      html`<rect x="${extent(index, slots)}" width="${extent(0.84, slots)}" y="${extent(peak.count - height, peak.count)}" height="${extent(height, peak.count)}"><title>${label}: ${withCommas(count)}</title></rect>`
    );
  });
  const description = `Requests per ${stepText(step)}, in UTC. The most were ${withCommas(peak.count)}, at ${peak.label}.`;
  return html`<p class="soft">${description}${leftOut && ` Left out: ${leftOut}.`}</p>
<div class="plot"><div class="scale" aria-hidden="true"><span>${withCommas(peak.count)}</span><span>0</span></div>
<svg class="columns blue" role="img" aria-label="${description}">${columns}</svg>
<svg class="axis" aria-hidden="true">${ticks(first, step, steps.length, slots)}</svg></div>
<details class="more"><summary>Show the figures</summary><ol class="steps">${steps.map(({ label, count }) => html`<li>${label} <b>${withCommas(count)}</b></li>`)}</ol></details>`;
}

function byPeriod({ periods: asked, summary }: Result, { periods, periodCount }: Facts, isOpen: boolean): Html | false {
  if (!asked) return false;
  const more = periodCount - periods.length;
  const bars = periods.map(({ label, requests }) => ({ label, value: requests }));
  return html`<details class="more periods"${isOpen && html` open`}><summary>Requests by ${asked.per} (${asked.timezone ?? 'UTC'})</summary>
${shareBars(bars, summary.counted)}${more > 0 && html`<p class="soft">And ${plural(more, `later ${asked.per}`)}.</p>`}</details>`;
}
