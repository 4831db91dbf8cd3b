import type { Logger } from "pino";
import { Child, ChildRole, type Death, fromSent } from "../engine/child.ts";
import { formatSeed } from "../generate/seed.ts";
import type { Campaign } from "./campaign.ts";
import {
  type FromWorker,
  GRACE_MS,
  HEARTBEAT_MS,
  type Job,
  type Progress,
  type Reached,
  type ToWorker,
} from "./protocol.ts";
import type { TargetState } from "./target-state.ts";

/** A worker has its next job in hand, so that it never waits for the supervisor. */
const JOBS_IN_HAND = 2;
/**
 * In this last part of a run's duration, triage has no limit, so that little is left in the
 * backlog.
 */
const FINAL_SHARE = 0.1;
const WATCH_MS = 100;
const STARTUP_MS = 10_000;
const CLOSING_MS = 1000;
/**
 * Compiled code and heap fragments make a worker grow by about a megabyte a minute, and an engine
 * may leak.
 */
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
  /** Whether it has announced the failures of its first job. */
  announced = false;
  completed = 0;
  /** It was ended for its age, with work still to do. */
  retired = false;
  private readonly startedAt = Date.now();
  private readonly child: Child<ToWorker, FromWorker>;
  private silentMs = -STARTUP_MS;
  private stoppedAt: number | undefined;
  private updatesHeard: number | undefined;
  private waiting = false;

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

  /**
   * An engine in the process cannot be interrupted, so a statement that takes too much ends the
   * worker.
   */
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

  /** The time that triage may take now. */
  private get creditMs(): number {
    const { campaign, deadline } = this.supervision;
    const leftMs = deadline - Date.now();
    const isFinal = leftMs < FINAL_SHARE * (campaign.durationMs ?? 0);
    return isFinal ? leftMs : this.state.creditMs;
  }

  private supply(): void {
    const { state, creditMs } = this;
    const { stopped, workerLifeMs = WORKER_LIFE_MS } = this.supervision;
    this.retired = this.completed > 0 && Date.now() - this.startedAt > workerLifeMs;
    const open = !this.retired && this.stoppedAt === undefined && !stopped.aborted;
    while (open && this.jobs.length < JOBS_IN_HAND) {
      const next = state.nextJob(creditMs > 0);
      if (!next) break;
      const job = { ...this.precautions, ...next };
      const cacheUpdates = state.ledger.cacheUpdates.after(this.updatesHeard);
      this.updatesHeard = state.ledger.cacheUpdates.count;
      this.jobs.push(job);
      this.child.send({ type: "job", job, creditMs, cacheUpdates });
    }
    if (this.jobs.length === 0) this.stop();
  }

  private receive(message: FromWorker): void {
    const { state } = this;
    const { log } = this.supervision;
    const job = this.jobs[0] as Job;
    this.silentMs = 0;
    switch (message.type) {
      case "connecting":
        this.silentMs = -STARTUP_MS;
        this.child.liftMemoryLimit();
        break;
      case "heartbeat":
        this.child.limitMemory();
        this.count(message.progress);
        // The heartbeat that begins a triage does not show that the target answers.
        if (this.triaging && message.triaging) state.health.sawActivity();
        this.triaging = message.triaging;
        break;
      case "suspects":
        this.announced = true;
        for (const suspect of message.suspects) state.backlog.hold(job, suspect);
        break;
      case "decided":
        if (message.decision.outcome === "reduced") state.health.sawActivity();
        state.record(job, message.number, message.decision);
        break;
      case "unconfirmed":
        if (!job.only) state.keepUntriaged(job, job.seen?.failure ?? "failure");
        break;
      case "waiting":
        if (!this.waiting)
          log.warn({ target: state.name }, `waiting for the target: ${message.reason}`);
        this.waiting = true;
        state.health.sawAbsence(message.reason);
        break;
      case "warning":
        log.warn({ target: state.name, seed: formatSeed(job.seed) }, message.text);
        break;
      case "failed":
        this.error = fromSent(message.error);
        break;
      case "done":
        this.complete(job, message);
    }
  }

  private count(progress: Progress): void {
    const { state } = this;
    state.count(progress);
    if (!this.waiting || progress.counters.checks === 0) return;
    this.supervision.log.info({ target: state.name }, "the target is back");
    this.waiting = false;
  }

  private complete(job: Job, done: Extract<FromWorker, { type: "done" }>): void {
    const { state, supervision } = this;
    const failed = this.announced;
    this.jobs.shift();
    this.count(done.progress);
    this.triaging = false;
    this.announced = false;
    this.completed++;
    if (!job.fromBacklog) {
      // A database that the end cut short, or that showed a failure, had a reason to have no check.
      const cutShort = Date.now() >= supervision.deadline || this.stoppedAt !== undefined;
      if (done.checked || !(failed || cutShort)) state.health.sawDatabase(done.checked);
      state.steering.saw(job.seed, done.reached);
      if (supervision.campaign.steering) this.shunFutile(done.reached);
      supervision.finished(state, job, done.trace);
    }
    this.supply();
  }

  private shunFutile({ acceptance }: Reached): void {
    const { state, supervision } = this;
    for (const { part, message } of state.futility.add(acceptance))
      supervision.log.warn(
        { target: state.name },
        `"${part}" is nearly always refused, and is no longer generated: ${message}`,
      );
  }
}
