// A job is all that decides what a line counts as. This folder has what the main thread and the workers both know of it.
import type { DimensionSettings, Dimensions } from '../../aggregate/dimensions.js';
import { inColumnOrder, type Metric } from '../../aggregate/metrics.js';
import type { Periods } from '../../aggregate/periods.js';
import type { DecodeOptions } from '../../decode/text.js';
import type { RuleConfig } from '../../normalize/settings.js';

export const HOP_CHOICES = ['client', 'all'] as const;
export type Hops = (typeof HOP_CHOICES)[number];

export const BOT_CHOICES = ['only', 'exclude'] as const;
export const CACHE_CHOICES = ['hit', 'miss'] as const;

/** Which requests count. */
export interface Selection {
  /** Codes such as `304`, and classes such as `2xx`. */
  readonly status?: readonly string[] | undefined;
  readonly method?: readonly string[] | undefined;
  readonly host?: readonly string[] | undefined;
  /** Patterns for the canonical path, with `*` as a wildcard. */
  readonly path?: readonly string[] | undefined;
  readonly excludePath?: readonly string[] | undefined;
  /** Leaves out images, styles, scripts, fonts and media. */
  readonly pages?: boolean | undefined;
  /** Parts of the user agent. */
  readonly agent?: readonly string[] | undefined;
  readonly excludeAgent?: readonly string[] | undefined;
  readonly bots?: (typeof BOT_CHOICES)[number] | undefined;
  /** Addresses and CIDR ranges. */
  readonly client?: readonly string[] | undefined;
  readonly excludeClient?: readonly string[] | undefined;
  readonly cache?: (typeof CACHE_CHOICES)[number] | undefined;
  /** Whether the hops inside a CDN count too. Without it they do not. */
  readonly hops?: Hops | undefined;
  /** Milliseconds since 1970; `since` is included and `until` is not. */
  readonly since?: number | undefined;
  readonly until?: number | undefined;
}

/** What a row's key and values are made of. */
export interface RowShape {
  readonly periods?: Periods | undefined;
  readonly by: Dimensions;
  readonly metrics: readonly Metric[];
}

export const shapeOf = ({ periods, by, metrics }: RowShape): RowShape => ({
  periods,
  by,
  metrics: inColumnOrder(metrics),
});

/** Plain data, so that it can cross threads. */
export interface Job extends RowShape, DimensionSettings {
  /** No row is counted. Each request's canonical URL is listed instead, in input order. */
  readonly listsUrls?: boolean;
  /** With that: each is listed as a row of its own, with the job's dimensions and metrics. */
  readonly listsRows?: boolean;
  /** A log that lacks the field of a dimension is no fault. */
  readonly hasOptionalDimensions?: boolean;
  /** Each input's content is fingerprinted, so that it can be known again. */
  readonly keepsContents?: boolean;
  /** The input cannot be counted again, so a line that contradicts its layout revises it where it can. */
  readonly revisesLayouts?: boolean;
  readonly config: RuleConfig;
  readonly input: DecodeOptions;
  readonly select: Selection;
  /**
   * Count each raw URL too, for the report and the advice, with these of the job's metrics. If one of them is sparse, a raw
   * URL has all the cells that its row has.
   */
  readonly rawUrlMetrics?: readonly Metric[] | undefined;
  /** Count the requests in each step of time too. It needs the metric `time`. */
  readonly keepsTimeline?: boolean;
  /** The metrics were not asked for, so a log that lacks them is nothing to warn of. */
  readonly optionalMetrics?: readonly Metric[];
}
