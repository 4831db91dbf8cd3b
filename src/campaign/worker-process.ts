import type { Logger } from "pino";
import { Child, ChildRole, type Death, fromSent } from "../engine/child.ts";
import type { Finding } from "../findings/finding.ts";
import { addCounters } from "../findings/summary.ts";
import { formatSeed } from "../generate/seed.ts";
import type { Campaign } from "./campaign.ts";
import { type FromWorker, GRACE_MS, HEARTBEAT_MS, type Job, type ToWorker } from "./protocol.ts";
import type { TargetState } from "./target-state.ts";

/** A worker has its next job in hand, so that it never waits for the supervisor. */
const JOBS_IN_HAND = 2;
const WATCH_MS = 100;
const STARTUP_MS = 10_000;
const CLOSING_MS = 1000;
/** Compiled code and heap fragments make a worker grow by about a megabyte a minute, and an engine may leak. */
const WORKER_LIFE_MS = 180_000;

export interface Supervision {
  readonly campaign: Campaign;
  readonly deadline: number;
  readonly stopped: AbortSignal;
  readonly log: Pick<Logger, "info" | "warn" | "error">;
  /** A database is done. Its statements come along if the campaign traces them. */
  readonly finished: (
    state: TargetState,
    job: Job,
    statements: readonly string[] | undefined,
  ) => void;
  /** The age at which a worker is replaced. */
  readonly workerLifeMs?: number;
  readonly workerEnded?: (death: Death) => void;
}

/** The life of one worker process, as the supervisor sees it. */
export class WorkerProcess {
  readonly jobs: Job[] = [];
  error: Error | undefined;
  /** Why the supervisor killed it. */
  killedFor: "silence" | "memory" | "deadline" | undefined;
  triaging = false;
  /** How many of the first job's failures have been dealt with. */
  triaged = 0;
  /** What to report if the triage that is under way does not end. */
  provisional: Finding | undefined;
  completed = 0;
  away: string | undefined;
  /** It was ended for its age, with work still to do. */
  retired = false;
  private readonly startedAt = Date.now();
  private readonly child: Child<ToWorker, FromWorker>;
  private silentMs = -STARTUP_MS;
  private stoppedAt: number | undefined;
  private cacheUpdates: number | undefined;

  /** Every job gets the `precautions`. */
  constructor(
    private readonly state: TargetState,
    private readonly supervision: Supervision,
    private readonly precautions: Pick<Job, "isolated" | "seen">,
  ) {
    this.child = new Child(ChildRole.worker, (message) => this.receive(message));
  }

  async work(): Promise<Death> {
    const { campaign, deadline } = this.supervision;
    this.child.send({ type: "start", campaign, address: this.state.target.address, deadline });
    this.supply();
    const timer = setInterval(() => this.watch(), WATCH_MS);
    return this.child.death.finally(() => clearInterval(timer));
  }

  /** An engine in the process cannot be interrupted, so a statement that takes too much ends the worker. */
  private watch(): void {
    const { campaign, stopped } = this.supervision;
    // Counting ticks leaves out the time in which this process was suspended or could not listen.
    this.silentMs += WATCH_MS;
    if (stopped.aborted) this.stop();
    const exposed = this.state.target.inProcess && this.jobs[0] && !this.jobs[0].isolated;
    if (exposed && this.silentMs > campaign.limits.statementMs + 2 * HEARTBEAT_MS)
      this.killedFor ??= "silence";
    if (exposed && this.child.isBloated) this.killedFor ??= "memory";
    if (Date.now() - (this.stoppedAt ?? Date.now()) > GRACE_MS + CLOSING_MS)
      this.killedFor ??= "deadline";
    if (this.killedFor) this.child.kill();
  }

  private stop(): void {
    if (this.stoppedAt === undefined) this.child.send({ type: "stop" });
    this.stoppedAt ??= Date.now();
  }

  private supply(): void {
    const { state } = this;
    this.retired =
      this.completed > 0 &&
      Date.now() - this.startedAt > (this.supervision.workerLifeMs ?? WORKER_LIFE_MS);
    const open = !this.retired && this.stoppedAt === undefined && !this.supervision.stopped.aborted;
    while (open && this.jobs.length < JOBS_IN_HAND) {
      const next = state.nextJob();
      if (!next) break;
      const job = { ...this.precautions, ...next };
      const { cacheUpdates, count } = state.cacheUpdatesAfter(this.cacheUpdates);
      this.cacheUpdates = count;
      this.jobs.push(job);
      this.child.send({ type: "job", job, creditMs: state.creditMs, cacheUpdates });
    }
    if (this.jobs.length === 0) this.stop();
  }

  private receive(message: FromWorker): void {
    const { state, supervision } = this;
    const about = { target: state.name };
    this.silentMs = 0;
    switch (message.type) {
      case "heartbeat":
        addCounters(state.counters, message.counters);
        this.triaging = message.triaging;
        if (this.away && message.counters.checks) {
          supervision.log.info(about, "the target is back");
          this.away = undefined;
        }
        break;
      case "provisional":
        this.provisional = message.finding;
        break;
      case "triaged":
        this.triaged++;
        this.provisional = undefined;
        state.record(message.result);
        break;
      case "waiting":
        if (!this.away) supervision.log.warn(about, `waiting for the target: ${message.reason}`);
        this.away = message.reason;
        break;
      case "warning":
        supervision.log.warn(
          { ...about, seed: formatSeed((this.jobs[0] as Job).seed) },
          message.text,
        );
        break;
      case "failed":
        this.error = fromSent(message.error);
        break;
      case "done": {
        const job = this.jobs.shift() as Job;
        addCounters(state.counters, message.counters);
        [this.triaging, this.triaged] = [false, 0];
        this.completed++;
        state.steering.sawPlans(job.seed, message.planShapes);
        supervision.finished(state, job, message.trace);
        this.supply();
      }
    }
  }
}
