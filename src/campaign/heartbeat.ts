import { type Connection, withRun } from "../engine/connection.ts";
import type { Outcome } from "../engine/dialect.ts";
import { RejectionTally } from "../findings/rejections.ts";
import { zeroCounters } from "../findings/summary.ts";
import { HEARTBEAT_MS, type Progress, type Send } from "./protocol.ts";

/** A worker's counters, and the signs of life that take them to the supervisor. */
export class Heartbeat {
  readonly counters = zeroCounters();
  /** How many checks have gone to the supervisor. */
  private checksSent = 0;
  private readonly rejections = new RejectionTally();
  private triaging = false;
  private last = performance.now();

  constructor(private readonly send: Send) {}

  /** In the worker's whole life. */
  get checks(): number {
    return this.checksSent + this.counters.checks;
  }

  /** The time since the last heartbeat was no work. */
  resume(): void {
    this.last = performance.now();
  }

  /** What was counted since the last call. */
  take(): Progress {
    const now = performance.now();
    const seconds = (now - this.last) / 1000;
    this.last = now;
    const counters = {
      ...this.counters,
      workSeconds: seconds,
      triageSeconds: this.triaging ? seconds : 0,
    };
    const rejections = this.rejections.list();
    this.checksSent += counters.checks;
    Object.assign(this.counters, zeroCounters());
    this.rejections.clear();
    return { counters, rejections };
  }

  /**
   * It also lets messages in: an engine in the process never makes the worker wait, and they are
   * read only then.
   */
  async beat(triaging = this.triaging): Promise<void> {
    const progress = this.take();
    this.triaging = triaging;
    await this.send({ type: "heartbeat", progress, triaging });
  }

  /**
   * The connection, with a heartbeat before a batch of statements whenever one is due, and its
   * refusals counted.
   */
  watching(connection: Connection, counts = true): Connection {
    const { session, baseline } = connection;
    const run = async (statements: readonly string[]): Promise<Outcome[]> => {
      if (performance.now() - this.last >= HEARTBEAT_MS) await this.beat();
      const outcomes = await session.run(statements);
      if (counts && !this.triaging) this.countRejections(statements, outcomes);
      return outcomes;
    };
    return {
      ...connection,
      session: withRun(session, run),
      baseline: baseline && this.watching(baseline, false),
    };
  }

  private countRejections(statements: readonly string[], outcomes: readonly Outcome[]): void {
    outcomes.forEach((outcome, at) => {
      if (outcome.failure === "rejected") this.rejections.count(statements[at] ?? "", outcome);
    });
  }
}
