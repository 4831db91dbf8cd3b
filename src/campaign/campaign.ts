import type { Limits, Target } from "../engine/dialect.ts";
import type { Sizes } from "../generate/options.ts";

/**
 * A campaign file and the flags, validated, with defaults filled in and paths made absolute. Plain
 * data.
 */
export interface Campaign {
  /** The campaign file, for messages. */
  readonly file?: string;
  readonly targets: readonly Target[];
  /** Only what differs from this engine is reported. */
  readonly baseline?: Target;
  /** TypeScript files that add dialects. */
  readonly plugins: readonly string[];
  /** The run ends at the first of these two. At least one is set. */
  readonly durationMs?: number;
  /** Per target, over all shards. */
  readonly databases?: number;
  readonly workers: number;
  readonly seed: string;
  readonly shard: { readonly index: number; readonly count: number };
  readonly oracles: readonly string[];
  readonly sizes: Sizes;
  /** Features that are never generated. */
  readonly disable: readonly string[];
  readonly limits: Limits;
  /** Steer away from known bugs and towards new plans. Without it, a run is fully repeatable. */
  readonly steering: boolean;
  /** The time for reducing one case. */
  readonly reduceMs: number;
  /** Users' scripts to start databases from: for each database, its files. */
  readonly corpus: readonly (readonly string[])[];
  readonly known: readonly string[];
  readonly out?: string;
  readonly summary?: string;
  /** Where flaky findings go. Default: beside `out` if that is set, else the log. */
  readonly flaky?: string;
  /** A file that gets the reduced cases whose signature was reported or known already. */
  readonly duplicates?: string;
  /** A file that gets all generated SQL. */
  readonly trace?: string;
}

export const DEFAULT_DURATION_MS = 30_000;
export const DEFAULT_REDUCE_MS = 10_000;
export const DEFAULT_LIMITS: Limits = { statementMs: 5000, rows: 100_000, bytes: 16 * 2 ** 20 };
