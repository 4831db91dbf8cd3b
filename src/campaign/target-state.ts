import type { Finding } from "../findings/finding.ts";
import { zeroCounters } from "../findings/summary.ts";
import { parseSeed } from "../generate/seed.ts";
import type { CacheEntry } from "../triage/duplicate-cache.ts";
import type { Triaged } from "../triage/triage.ts";
import type { Campaign } from "./campaign.ts";
import type { Inspected } from "./preflight.ts";
import type { Job } from "./protocol.ts";
import { Steering } from "./steering.ts";

/** Triage's part of the workers' time, after a first allowance so that short runs report what they see. */
const TRIAGE_SHARE = 0.29;
const TRIAGE_ALLOWANCE_MS = 2000;
const UPDATES_KEPT = 20_000;

export interface Sinks {
  finding(finding: Finding): void;
  duplicate(finding: Finding): void;
  flaky(finding: Finding): void;
}

/** All that is known about one target during a run: what is left to do, what was counted and which bugs it has. */
export class TargetState {
  readonly counters = zeroCounters();
  readonly steering: Steering;
  private readonly retries: Job[] = [];
  private readonly reported = new Set<string>();
  private readonly known = new Set<string>();
  private readonly triggers: CacheEntry[] = [];
  private readonly cacheUpdates: CacheEntry[] = [];
  private forgottenUpdates = 0;
  private issued = 0;

  constructor(
    readonly target: Inspected,
    private readonly campaign: Campaign,
    known: readonly Finding[],
    private readonly sinks: Sinks,
  ) {
    this.steering = new Steering(target.features, campaign.disable);
    for (const finding of known) {
      if (
        finding.target.dialect !== target.address.target.dialect ||
        this.known.has(finding.signature)
      )
        continue;
      this.known.add(finding.signature);
      this.addBug(finding, true);
    }
  }

  get name(): string {
    return this.target.address.target.name;
  }

  get creditMs(): number {
    const { workSeconds, triageSeconds } = this.counters;
    return TRIAGE_ALLOWANCE_MS + 1000 * (TRIAGE_SHARE * workSeconds - triageSeconds);
  }

  /** A shard takes every Nth number. The seed of a single database is a campaign of that database alone. */
  nextJob(): Job | undefined {
    const retry = this.retries.shift();
    if (retry) return retry;
    const { seed, shard, databases = Number.POSITIVE_INFINITY, steering } = this.campaign;
    const position = this.issued;
    const single = parseSeed(seed);
    const number = shard.index + position * shard.count;
    if (single ? position > 0 : number >= databases) return undefined;
    this.issued++;
    const plain = { campaign: seed, number, avoid: [] };
    return { position, seed: single ?? (steering ? this.steering.steer(plain) : plain) };
  }

  retry(...jobs: readonly Job[]): void {
    this.retries.push(...jobs);
  }

  /** What a worker that has had the first `count` cacheUpdates has not heard yet, and its new count. */
  cacheUpdatesAfter(count: number | undefined): { cacheUpdates: CacheEntry[]; count: number } {
    const news = this.cacheUpdates.slice(Math.max(0, (count ?? 0) - this.forgottenUpdates));
    const cacheUpdates =
      count === undefined
        ? [...this.triggers, ...news.filter((update) => "fingerprint" in update)]
        : news;
    return { cacheUpdates, count: this.forgottenUpdates + this.cacheUpdates.length };
  }

  record(result: Triaged): void {
    const { counters } = this;
    if (result.outcome === "untriaged") counters.untriaged++;
    else if (result.outcome === "interruption") counters.interruptions++;
    else if (result.outcome === "repeat") this.countRepeat(result.signature);
    else if (result.outcome === "flaky") {
      counters.flaky++;
      this.sinks.flaky(result.finding);
    } else this.recordReduced(result.finding, result.fingerprint);
  }

  private recordReduced(finding: Finding, fingerprint: string): void {
    const { signature } = finding;
    this.broadcast({ fingerprint, signature });
    if (this.reported.has(signature) || this.known.has(signature)) {
      this.countRepeat(signature);
      this.sinks.duplicate(finding);
      return;
    }
    this.reported.add(signature);
    this.counters.findings++;
    this.addBug(finding, false);
    this.sinks.finding(finding);
  }

  private addBug({ signature, features }: Finding, known: boolean): void {
    if (!features) return;
    this.steering.addBug(signature, features, known);
    this.triggers.push({ features });
    this.broadcast({ features });
  }

  private countRepeat(signature: string): void {
    this.counters.duplicates++;
    if (this.known.has(signature)) this.counters.known++;
    this.steering.sawAgain(signature);
  }

  private broadcast(update: CacheEntry): void {
    if (this.cacheUpdates.push(update) > 2 * UPDATES_KEPT)
      this.forgottenUpdates += this.cacheUpdates.splice(0, UPDATES_KEPT).length;
  }
}
