import type { Finding } from "../findings/finding.ts";
import { RejectionTally } from "../findings/rejections.ts";
import { addCounters, zeroCounters } from "../findings/summary.ts";
import { formatSeed, parseSeed } from "../generate/seed.ts";
import type { Known } from "../replay/known.ts";
import { asFlaky } from "../triage/as-seen.ts";
import { Backlog, type OpenFailure } from "./backlog.ts";
import type { Campaign } from "./campaign.ts";
import { Futility } from "./futility.ts";
import { Health } from "./health.ts";
import { type FindingSinks, Ledger } from "./ledger.ts";
import type { Inspected } from "./preflight.ts";
import type { Decision, Job, Progress } from "./protocol.ts";
import { Steering } from "./steering.ts";

/**
 * Triage's part of the workers' time, after a first allowance so that short runs report what they
 * see.
 */
const TRIAGE_SHARE = 0.29;
const TRIAGE_ALLOWANCE_MS = 2000;
const MOST_SEEDS_LISTED = 1000;

/** A failure that the run could not decide on. */
export interface Untriaged {
  readonly target: string;
  readonly seed: string;
  /** "crash", "hang" or just "failure". */
  readonly what: string;
  readonly finding?: Finding;
}

export interface Sinks extends FindingSinks {
  flaky(finding: Finding): void;
  untriaged?(failure: Untriaged): void;
}

/**
 * All that is known about one target during a run: what is left to do, what was counted and which
 * bugs it has.
 */
export class TargetState {
  readonly counters = zeroCounters();
  readonly rejections = new RejectionTally();
  readonly health = new Health();
  readonly backlog = new Backlog();

  readonly untriagedSeeds = new Set<string>();
  readonly steering: Steering;
  readonly futility: Futility;
  readonly ledger: Ledger;
  private readonly retries: Job[] = [];

  private issued = 0;

  constructor(
    readonly target: Inspected,
    private readonly campaign: Campaign,
    known: readonly Known[],
    private readonly sinks: Sinks,
  ) {
    this.steering = new Steering(target.features, campaign.disable);
    this.futility = new Futility(target.features);
    this.ledger = new Ledger(this.counters, this.steering, sinks);
    for (const one of known) this.ledger.addKnown(one);
  }

  get name(): string {
    return this.target.address.target.name;
  }

  /** The time that triage may still take without going over its share. */
  get creditMs(): number {
    const { workSeconds, triageSeconds } = this.counters;
    return TRIAGE_ALLOWANCE_MS + 1000 * (TRIAGE_SHARE * workSeconds - triageSeconds);
  }

  /** Postponed failures come before new databases while triage has time for them. */
  nextJob(triageHasTime: boolean): Job | undefined {
    const due = this.retries.shift() ?? (triageHasTime ? this.backlog.nextJob() : undefined);
    return due ?? this.nextDatabase() ?? this.backlog.nextJob();
  }

  retry(...jobs: readonly Job[]): void {
    this.retries.push(...jobs);
  }

  count({ counters, rejections }: Progress): void {
    addCounters(this.counters, counters);
    for (const rejection of rejections) this.rejections.add(rejection);
    if (counters.checks > 0) this.health.sawActivity();
  }

  /** Acts on what a worker has decided about one of a job's failures. */
  record(job: Job, number: number, decision: Decision): void {
    // A reduction that ran out of time is taken up once more, with more of it.
    if (
      decision.outcome === "postponed" ||
      (decision.outcome === "unfinished" && !job.fromBacklog)
    ) {
      for (const evicted of this.backlog.postpone(job, number)) this.giveUp(evicted);
      return;
    }
    const failure = this.backlog.release(job, number);
    switch (decision.outcome) {
      case "reduced":
        this.keepReduced(decision, failure);
        break;
      case "repeat":
        this.ledger.countRepeat(decision.signature);
        break;
      case "flaky":
        this.keepFlaky(decision.finding);
        break;
      case "vanished":
        if (failure?.suspect.finding) this.keepFlaky(asFlaky(failure.suspect.finding));
        else if (failure) this.giveUp(failure);
        break;
      case "unfinished":
      case "untriaged":
        if (failure) this.giveUp(failure);
        break;
      case "interruption":
        this.counters.interruptions++;
        break;
      case "shared":
        this.counters.shared++;
        break;
      case "fix":
        this.counters.fixes++;
        break;
      case "dismissed":
        break;
    }
  }

  keepUntriaged(job: Job, what: string, finding?: Finding): void {
    const seed = formatSeed(job.seed);
    this.counters.untriaged++;
    if (this.untriagedSeeds.size < MOST_SEEDS_LISTED) this.untriagedSeeds.add(seed);
    this.sinks.untriaged?.({ target: this.name, seed, what, finding });
  }

  /** Accounts for all that the end of the run leaves open. */
  finish(): void {
    for (const failure of this.backlog.releaseAll()) this.giveUp(failure);
    for (const job of this.retries.splice(0))
      if (job.seen && !job.only) this.keepUntriaged(job, job.seen.failure);
  }

  /**
   * A shard takes every Nth number. The seed of a single database is a campaign of that database
   * alone.
   */
  private nextDatabase(): Job | undefined {
    const { seed, shard, databases = Number.POSITIVE_INFINITY, steering } = this.campaign;
    const position = this.issued;
    const single = parseSeed(seed);
    const number = shard.index + position * shard.count;
    if (single ? position > 0 : number >= databases) return undefined;
    this.issued++;
    const plain = { campaign: seed, number, avoid: [...this.futility.shunned] };
    return { position, seed: single ?? (steering ? this.steering.steer(plain) : plain) };
  }

  private keepReduced(
    { finding, fingerprint, needs }: Extract<Decision, { outcome: "reduced" }>,
    failure: OpenFailure | undefined,
  ): void {
    this.ledger.cacheUpdates.add({ fingerprint, signature: finding.signature });
    const isNew = this.ledger.report(finding, needs);
    // The reducer may have moved the case to a plainer oracle than the one that saw it.
    if (isNew) this.steering.yields.credit((failure?.suspect.finding ?? finding).oracle);
  }

  private giveUp({ job, suspect: { finding, reportable } }: OpenFailure): void {
    const tookServer = finding?.kind === "crash" && !this.target.inProcess && this.health.isSilent;
    if (finding && reportable) this.ledger.report(finding);
    else if (finding && tookServer) this.keepFlaky(asFlaky(finding));
    else this.keepUntriaged(job, finding?.kind === "hang" ? "hang" : "failure", finding);
  }

  private keepFlaky(finding: Finding): void {
    this.counters.flaky++;
    this.sinks.flaky(finding);
  }
}
