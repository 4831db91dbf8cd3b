import { openTarget } from "../dialects/open.ts";
import { dialectAt } from "../dialects/registry.ts";
import { type Connection, oneAtATime, openConnection } from "../engine/connection.ts";
import { explore } from "../explore/explore.ts";
import { zeroCounters } from "../findings/summary.ts";
import { formatSeed } from "../generate/seed.ts";
import type { CreateTable } from "../sql/tree.ts";
import type { Candidate } from "../triage/case.ts";
import { CaseRunner } from "../triage/case-runner.ts";
import { DuplicateCache } from "../triage/duplicate-cache.ts";
import { type Triaged, triage } from "../triage/triage.ts";
import { Corpus } from "./corpus.ts";
import { Heartbeat } from "./heartbeat.ts";
import { Patience } from "./patience.ts";
import {
  type Assignment,
  type Decision,
  GRACE_MS,
  type Job,
  type Reached,
  type Send,
  type ToWorker,
} from "./protocol.ts";
import {
  type Examined,
  examine,
  fatalSql,
  isFamiliar,
  unexplainedCrash,
  withHistory,
} from "./suspects.ts";

/** A case that has run out of time gets so many times as much. */
const LONGER_REDUCTION = 4;

interface Explored {
  readonly connection: Connection;
  readonly candidates: readonly Candidate[];
  readonly reached: Reached;
  readonly usersSql: boolean;
}

/** What a worker does with its jobs. */
export class JobRunner {
  /** Without steering, every failure is reduced. */
  private readonly duplicates: DuplicateCache | undefined;
  private readonly heartbeat: Heartbeat;
  private readonly patience: Patience;
  private readonly corpus: Corpus;
  private current: { readonly connection: Connection; readonly isolated: boolean } | undefined;
  private existing: CreateTable[] | undefined;
  /** The statements of the current database, where they are needed. They outlast a fault. */
  private sent: string[] = [];

  constructor(
    private readonly assignment: Assignment,
    private readonly send: Send,
  ) {
    const { campaign, deadline } = assignment;
    this.duplicates = campaign.steering ? new DuplicateCache() : undefined;
    this.heartbeat = new Heartbeat(send);
    this.corpus = new Corpus(campaign.corpus, (work) => this.safely(work));
    this.patience = new Patience(deadline, campaign.durationMs === undefined, send, this.heartbeat);
  }

  stop(): void {
    this.patience.stop();
  }

  async close(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.connection.session.close();
  }

  async run({ job, creditMs, cacheUpdates }: Extract<ToWorker, { type: "job" }>): Promise<void> {
    const { heartbeat, patience } = this;
    const { address, campaign } = this.assignment;
    for (const update of cacheUpdates) this.duplicates?.learn(update);
    heartbeat.resume();
    this.sent = [];
    const checksBefore = heartbeat.checks;
    const faultsBefore = patience.ownFaults;
    // A database that is known to fail is worth the time that reductions get after the end.
    const graceMs = job.isolated && !address.target.existing ? GRACE_MS : 0;
    const explored = await patience.attempt(() => this.explore(job, graceMs), graceMs);
    const whole = explored !== undefined && !patience.expired(graceMs);
    const candidates = await this.candidatesOf(job, explored, whole);
    if (explored && (candidates.length > 0 || job.only)) {
      const runner = new CaseRunner(explored.connection, this.existing ?? []);
      runner.usersSql = explored.usersSql;
      const examined = examine(runner, job, candidates, this.duplicates);
      await this.announce(job, examined, whole);
      await this.decideAll(runner, job, examined, creditMs);
    }
    if (explored && !job.fromBacklog) heartbeat.counters.databases++;
    if (patience.ownFaults > faultsBefore) heartbeat.counters.ownFaults++;
    await this.send({
      type: "done",
      checked: heartbeat.checks > checksBefore,
      progress: heartbeat.take(),
      reached: explored?.reached ?? { planShapes: [], sightings: [], efforts: {}, acceptance: [] },
      trace: campaign.trace ? this.sent : undefined,
    });
  }

  private async connect(isolated: boolean): Promise<Connection> {
    const { address } = this.assignment;
    if (this.current?.isolated === isolated) return this.current.connection;
    await this.close();
    await this.send({ type: "connecting" });
    const opened = await openTarget(address, isolated ? "safe" : "fast");
    const connection = this.heartbeat.watching(opened);
    this.current = { isolated, connection };
    // This sign of life ends the time and the memory that the supervisor allows for starting.
    await this.heartbeat.beat();
    return connection;
  }

  private async safely<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const { current } = this;
    if (current && (current.isolated || !current.connection.dialect.inProcess))
      return work(current.connection);
    const { address } = this.assignment;
    const connection = await openConnection(await dialectAt(address), address);
    return work(this.heartbeat.watching(connection)).finally(() => connection.session.close());
  }

  /** A database that is sent `one by one` has been counted and traced before. */
  private async explore(job: Job, graceMs: number, pace?: "one by one"): Promise<Explored> {
    const { campaign, address } = this.assignment;
    const connection = await this.connect(job.isolated ?? false);
    if (job.fromBacklog) await this.heartbeat.beat(true);
    if (address.target.existing) this.existing ??= (await connection.session.describe?.()) ?? [];
    const onServer = !connection.dialect.inProcess;
    const keepsSql = campaign.trace || job.isolated || onServer;
    const sent = pace ? [] : this.sent;
    const sample = await this.corpus.sampleFor(connection, job.seed);
    const found = await explore(pace ? oneAtATime(connection) : connection, {
      sample,
      campaign,
      seed: job.seed,
      existing: this.existing,
      expired: () => this.patience.expired(graceMs),
      counters: job.fromBacklog || pace ? zeroCounters() : this.heartbeat.counters,
      watch: keepsSql ? (statements) => sent.push(...statements) : undefined,
    });
    const candidates = found.candidates.map((one) => (onServer ? withHistory(one, sent) : one));
    const { sightings, efforts, acceptance } = found;
    const reached = { planShapes: [...found.planShapes], sightings, efforts, acceptance };
    return { connection, candidates, reached, usersSql: sample !== undefined };
  }

  /**
   * What ended the last worker is accounted for, even if it did not return. `whole` says that
   * nothing was cut short.
   */
  private async candidatesOf(
    { seen }: Job,
    explored: Explored | undefined,
    whole: boolean,
  ): Promise<readonly Candidate[]> {
    const candidates = explored?.candidates ?? [];
    if (!seen || candidates.some((one) => one.seen.status === "failed")) return candidates;
    if (whole && seen.failure === "crash")
      return [...candidates, unexplainedCrash(seen, this.sent)];
    const text = "a worker fell silent, but its database shows no hang";
    await this.send(whole ? { type: "warning", text } : { type: "unconfirmed" });
    return candidates;
  }

  private async announce(job: Job, examined: readonly Examined[], whole: boolean): Promise<void> {
    const suspects = examined.map(({ suspect }) => suspect);
    await this.send({ type: "suspects", suspects });
    const decision = { outcome: whole ? "vanished" : "untriaged" } as const;
    for (const { number } of job.only ?? []) {
      if (!suspects.some((suspect) => suspect.number === number))
        await this.send({ type: "decided", number, decision });
    }
  }

  private async decideAll(
    runner: CaseRunner,
    job: Job,
    examined: readonly Examined[],
    creditMs: number,
  ): Promise<void> {
    const creditEnds = job.fromBacklog ? Infinity : Date.now() + creditMs;
    await this.heartbeat.beat(true);
    for (const one of examined) {
      const hasTime = Date.now() <= creditEnds && !this.patience.expired();
      const waits = !hasTime && isFamiliar(one.candidate, this.duplicates);
      const decision: Decision = waits
        ? { outcome: "postponed" }
        : await this.decide(runner, job, one);
      await this.send({ type: "decided", number: one.suspect.number, decision });
    }
    await this.heartbeat.beat(false);
  }

  /**
   * A server that dies may take along its answers to the statements before the fatal one, and the
   * first of those then gets the blame.
   */
  private async decide(runner: CaseRunner, job: Job, examined: Examined): Promise<Triaged> {
    const decision = await this.triage(runner, job, examined);
    const blamed = fatalSql(examined.candidate);
    if (decision.outcome !== "flaky" || !blamed || runner.connection.dialect.inProcess)
      return decision;
    const again = await this.patience.attempt(() => this.explore(job, 0, "one by one"), 0);
    const candidate = again?.candidates.find((one) => fatalSql(one));
    if (!candidate || fatalSql(candidate) === blamed) return decision;
    return this.triage(runner, job, { ...examined, candidate });
  }

  private async triage(
    runner: CaseRunner,
    job: Job,
    { candidate, suspect }: Examined,
  ): Promise<Triaged> {
    const { reduceMs, limits } = this.assignment.campaign;
    const { duplicates, patience } = this;
    // Showing a hang takes the whole time limit, once before its reduction and once after.
    const showingMs = suspect.symptom === "hang" ? limits.statementMs : 0;
    // The budget starts with the reduction: before it, a server may take long to recover.
    let began: number | undefined;
    let budgetMs = job.fromBacklog ? LONGER_REDUCTION * reduceMs : reduceMs;
    const deadline = (): number => {
      began ??= Date.now();
      return Math.min(began + budgetMs, patience.deadline + GRACE_MS - showingMs);
    };
    const extend = (): void => {
      budgetMs = LONGER_REDUCTION * reduceMs;
    };
    const attempt = (): Promise<Triaged> => {
      runner.forget();
      return triage(runner, candidate, {
        seed: formatSeed(job.seed),
        deadline,
        extend,
        duplicates,
      });
    };
    return (await patience.attempt(attempt, GRACE_MS)) ?? { outcome: "untriaged" };
  }
}
