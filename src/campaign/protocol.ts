import type { Address } from "../engine/address.ts";
import type { SentError } from "../engine/child.ts";
import type { Failure } from "../engine/dialect.ts";
import type { Finding } from "../findings/finding.ts";
import type { Counters } from "../findings/summary.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import type { CacheEntry } from "../triage/duplicate-cache.ts";
import type { Triaged } from "../triage/triage.ts";
import type { Campaign } from "./campaign.ts";

/** One database. */
export interface Job {
  readonly seed: DatabaseSeed;
  /** Its place in the target's sequence. */
  readonly position: number;
  /** It ended a worker, so the engine is now kept in a process of its own. */
  readonly isolated?: boolean;
  /** The crash or hang that it is expected to show again. */
  readonly seen?: Failure;
  /** How many of its failures earlier workers have dealt with. */
  readonly triaged?: number;
  /** How many of its workers were killed from outside. */
  readonly kills?: number;
}

export interface Assignment {
  readonly campaign: Campaign;
  readonly address: Address;
  /** As `Date.now()`. */
  readonly deadline: number;
}

export type ToWorker =
  | ({ readonly type: "start" } & Assignment)
  /** `creditMs` is the time that triage may still take without going over its share. */
  | {
      readonly type: "job";
      readonly job: Job;
      readonly creditMs: number;
      readonly cacheUpdates: readonly CacheEntry[];
    }
  | { readonly type: "stop" };

export type FromWorker =
  /** A sign of life, with what was counted since the last one. */
  | { readonly type: "heartbeat"; readonly counters: Partial<Counters>; readonly triaging: boolean }
  /** A confirmed case as it was seen, to be reported if the run ends before its triage. */
  | { readonly type: "provisional"; readonly finding: Finding }
  | { readonly type: "triaged"; readonly result: Triaged }
  | {
      readonly type: "done";
      readonly counters: Counters;
      readonly planShapes: readonly number[];
      readonly trace?: readonly string[];
    }
  | { readonly type: "warning"; readonly text: string }
  | { readonly type: "waiting"; readonly reason: string }
  | { readonly type: "failed"; readonly error: SentError };

/** The time after the deadline in which a reduction that is under way may finish. */
export const GRACE_MS = 2000;
export const HEARTBEAT_MS = 200;

export function unconfirmed(seen?: Failure): string {
  return `a ${seen?.failure ?? "failure"} was seen but could not be confirmed in time; its seed, given to --seed, tries it again`;
}
