import type { Address } from "../engine/address.ts";
import type { SentError } from "../engine/child.ts";
import type { Failure } from "../engine/dialect.ts";
import type { Acceptance } from "../explore/acceptance.ts";
import type { Sighting } from "../explore/database-run.ts";
import type { Finding } from "../findings/finding.ts";
import type { Counters, Rejection } from "../findings/summary.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import type { CacheEntry } from "../triage/duplicate-cache.ts";
import type { Triaged } from "../triage/triage.ts";
import type { Campaign } from "./campaign.ts";

/** One of a database's failures. */
export interface SuspectId {
  /** Its place among them. */
  readonly number: number;
  readonly symptom: string;
}

export interface Suspect extends SuspectId {
  /** The case as it was seen. */
  readonly finding: Finding | undefined;
  /**
   * Two databases have shown it and it is like no known bug, so it is reported even without triage.
   */
  readonly reportable: boolean;
}

/** One database. */
export interface Job {
  readonly seed: DatabaseSeed;
  /** Its place in the target's sequence. */
  readonly position: number;
  /** It ended a worker, so the engine is now kept in a process of its own. */
  readonly isolated?: boolean;
  /** The crash or hang that it is expected to show again. */
  readonly seen?: Failure;
  /** The failures that are left to triage, where earlier workers have seen the database. */
  readonly only?: readonly SuspectId[];
  /** It is built again for those alone, and has been counted before. */
  readonly fromBacklog?: boolean;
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

/** What a worker has counted since it last said so. */
export interface Progress {
  readonly counters: Counters;
  readonly rejections: readonly Rejection[];
}

/** What the queries on one database have reached. */
export interface Reached {
  readonly planShapes: readonly number[];
  readonly sightings: readonly Sighting[];
  readonly efforts: Readonly<Record<string, number>>;
  readonly acceptance: readonly Acceptance[];
}

export type Decision =
  | Triaged
  /** It may be a repeat, and waits until triage has time. */
  | { readonly outcome: "postponed" }
  /** Its database was built again and did not show it. */
  | { readonly outcome: "vanished" };

export type FromWorker =
  /** Until the next heartbeat, the engine may take whatever memory it needs to start. */
  | { readonly type: "connecting" }
  | { readonly type: "heartbeat"; readonly progress: Progress; readonly triaging: boolean }
  /** Sent before any triage, which the worker may not survive. */
  | { readonly type: "suspects"; readonly suspects: readonly Suspect[] }
  | { readonly type: "decided"; readonly number: number; readonly decision: Decision }
  /** The crash or hang that ended the last worker could not be looked at again. */
  | { readonly type: "unconfirmed" }
  | {
      readonly type: "done";
      readonly progress: Progress;
      /** Whether any check was completed on the database. */
      readonly checked: boolean;
      readonly reached: Reached;
      readonly trace?: readonly string[];
    }
  | { readonly type: "warning"; readonly text: string }
  | { readonly type: "waiting"; readonly reason: string }
  | { readonly type: "failed"; readonly error: SentError };

/** Resolves once the message is out and those that came in have been read. */
export type Send = (message: FromWorker) => Promise<void>;

/** The time after the deadline in which a reduction that is under way may finish. */
export const GRACE_MS = 2000;
export const HEARTBEAT_MS = 200;
