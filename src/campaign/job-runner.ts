import { dialectAt } from "../dialects/registry.ts";
import { type Connection, openConnection } from "../engine/connection.ts";
import { messageOf, TargetError, UsageError } from "../errors.ts";
import { type Exploration, explore } from "../explore/explore.ts";
import { formatSeed } from "../generate/seed.ts";
import type { CreateTable } from "../sql/tree.ts";
import { type Candidate, symptomOf, testedStatement } from "../triage/case.ts";
import { CaseRunner } from "../triage/case-runner.ts";
import { DuplicateCache } from "../triage/duplicate-cache.ts";
import { featuresIn } from "../triage/features.ts";
import { type Triaged, triage } from "../triage/triage.ts";
import { Heartbeat } from "./heartbeat.ts";
import {
  type Assignment,
  type FromWorker,
  GRACE_MS,
  type Job,
  type ToWorker,
  unconfirmed,
} from "./protocol.ts";
import { unexplainedCrash, unreducedFinding } from "./suspects.ts";

const BACKOFF = { firstMs: 100, longestMs: 2000, patienceWithoutDeadlineMs: 60_000 };
const MOST_MISHAPS_IN_A_ROW = 10;

interface Explored extends Exploration {
  readonly connection: Connection;
  readonly sent: readonly string[];
}

/** What a worker does with its jobs. */
export class JobRunner {
  private readonly duplicates = new DuplicateCache();
  private readonly heartbeat: Heartbeat;
  private current: { readonly connection: Connection; readonly isolated: boolean } | undefined;
  private existing: CreateTable[] | undefined;
  private deadline: number;
  private mishaps = 0;

  /** `send` resolves once the message is out and those that came in have been read. */
  constructor(
    private readonly assignment: Assignment,
    private readonly send: (message: FromWorker) => Promise<void>,
  ) {
    this.deadline = assignment.deadline;
    this.heartbeat = new Heartbeat(send);
  }

  stop(): void {
    this.deadline = Math.min(this.deadline, Date.now());
  }

  async close(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.connection.session.close();
  }

  async run({ job, creditMs, cacheUpdates }: Extract<ToWorker, { type: "job" }>): Promise<void> {
    for (const update of cacheUpdates) this.duplicates.learn(update);
    this.heartbeat.resume();
    // A database that is known to fail is worth the time that reductions get after the end.
    const graceMs = job.isolated && !this.assignment.address.target.existing ? GRACE_MS : 0;
    const explored = await this.patiently(() => this.explore(job, graceMs), graceMs);
    const candidates = await this.candidatesOf(job, explored, graceMs);
    if (explored && candidates.length > 0)
      await this.triageAll(explored.connection, job, candidates, creditMs);
    await this.send({
      type: "done",
      counters: { ...this.heartbeat.take(), databases: explored ? 1 : 0 },
      planShapes: [...(explored?.planShapes ?? [])],
      trace: this.assignment.campaign.trace ? (explored?.sent ?? []) : undefined,
    });
  }

  private expired(graceMs = 0): boolean {
    return Date.now() >= this.deadline + graceMs;
  }

  private async explore({ seed, isolated = false }: Job, graceMs: number): Promise<Explored> {
    const { campaign, address } = this.assignment;
    if (this.current?.isolated !== isolated) await this.close();
    if (!this.current) {
      this.current = {
        isolated,
        connection: this.heartbeat.watching(
          await openConnection(await dialectAt(address), address, isolated ? "safe" : "fast"),
        ),
      };
      // The first sign of life ends the time that the supervisor allows for starting.
      await this.heartbeat.beat();
    }
    const { connection } = this.current;
    if (address.target.existing) this.existing ??= (await connection.session.describe?.()) ?? [];
    const sent: string[] = [];
    const found = await explore(connection, {
      campaign,
      seed,
      existing: this.existing,
      expired: () => this.expired(graceMs),
      counters: this.heartbeat.counters,
      watch: campaign.trace || isolated ? (statements) => sent.push(...statements) : undefined,
    });
    return { ...found, connection, sent };
  }

  /** The failures that are left to triage. What ended the last worker is accounted for, even if it did not return. */
  private async candidatesOf(
    job: Job,
    explored: Explored | undefined,
    graceMs: number,
  ): Promise<Candidate[]> {
    const candidates = [...(explored?.candidates ?? [])];
    if (job.seen && !candidates.some(({ seen }) => seen.status === "failed")) {
      if (!explored || this.expired(graceMs)) {
        this.heartbeat.counters.untriaged++;
        await this.send({ type: "warning", text: unconfirmed(job.seen) });
      } else if (job.seen.failure === "crash")
        candidates.push(unexplainedCrash(job.seen, explored.sent));
      else
        await this.send({
          type: "warning",
          text: "a worker fell silent, but its database shows no hang",
        });
    }
    return candidates.slice(job.triaged);
  }

  private async triageAll(
    connection: Connection,
    job: Job,
    candidates: readonly Candidate[],
    creditMs: number,
  ): Promise<void> {
    const { steering, reduceMs, limits } = this.assignment.campaign;
    const seed = formatSeed(job.seed);
    const duplicates = steering ? this.duplicates : undefined;
    const runner = new CaseRunner(connection, this.existing ?? [], () => {});
    const creditEnds = Date.now() + creditMs;
    await this.heartbeat.beat(true);
    for (const candidate of candidates) {
      const symptom = symptomOf(candidate.seen);
      const familiar = (): boolean =>
        duplicates?.resemblesKnown(featuresIn([candidate.setup, testedStatement(candidate)])) ??
        false;
      const seenTwice =
        job.seen && symptom === symptomOf({ status: "failed", failure: job.seen, sql: "" });
      const provisional =
        seenTwice && !familiar() ? await unreducedFinding(runner, candidate, seed) : undefined;
      if (provisional) await this.send({ type: "provisional", finding: provisional });
      // Showing a hang takes the whole time limit, once before its reduction and once after.
      const showingMs = symptom === "hang" ? limits.statementMs : 0;
      const budgetEnds = Date.now() + showingMs + reduceMs;
      const deadline = (): number => Math.min(budgetEnds, this.deadline + GRACE_MS - showingMs);
      const attempt = (): Promise<Triaged> => {
        runner.forget();
        return triage(runner, candidate, { seed, deadline, duplicates });
      };
      const skip = (Date.now() > creditEnds || this.expired()) && familiar();
      let result = skip ? undefined : await this.patiently(attempt, GRACE_MS);
      if (!result && provisional)
        result = { outcome: "reduced", finding: provisional, fingerprint: provisional.signature };
      if (!result && !skip) await this.send({ type: "warning", text: unconfirmed() });
      await this.send({ type: "triaged", result: result ?? { outcome: "untriaged" } });
    }
    await this.heartbeat.beat(false);
  }

  /** Repeats work while the target is away for a reason that may pass. Gives nothing if the work is given up. */
  private async patiently<T>(work: () => Promise<T>, graceMs: number): Promise<T | undefined> {
    const began = Date.now();
    for (
      let waitMs = BACKOFF.firstMs;
      !this.expired(graceMs);
      waitMs = Math.min(2 * waitMs, BACKOFF.longestMs)
    ) {
      try {
        const result = await work();
        this.mishaps = 0;
        return result;
      } catch (error) {
        if (!(error instanceof TargetError)) return this.survive(error);
        const endless = this.assignment.campaign.durationMs === undefined;
        if (!error.transient || (endless && Date.now() - began > BACKOFF.patienceWithoutDeadlineMs))
          throw error;
        await this.send({ type: "waiting", reason: error.message });
        await Bun.sleep(Math.max(0, Math.min(waitMs, this.deadline + graceMs - Date.now())));
        this.heartbeat.resume();
      }
    }
    return undefined;
  }

  /** A rare fault in norec or a plugin costs one database, not the night. */
  private async survive(error: unknown): Promise<undefined> {
    if (error instanceof UsageError || ++this.mishaps >= MOST_MISHAPS_IN_A_ROW) throw error;
    const detail = (error instanceof Error && error.stack) || messageOf(error);
    await this.send({
      type: "warning",
      text: `norec itself failed on this database, and goes on: ${detail}`,
    });
    return undefined;
  }
}
