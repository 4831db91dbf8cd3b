/** The one way from a database's exploration to its engine: batching, pipelining and counting. */

import type { Session } from "../engine/dialect.ts";
import { Request, settleAll } from "../engine/request.ts";
import type { Counters } from "../findings/summary.ts";
import { takingTurns } from "./turns.ts";

export class Channel {
  private queued: Request[] = [];
  private run: Session["run"];

  /** `watch` sees every batch before it is sent, and `review` afterwards. */
  constructor(
    private readonly session: Session,
    private readonly counters: Counters,
    private readonly watch?: (statements: readonly string[]) => void,
    private readonly review?: (batch: readonly Request[]) => void,
  ) {
    this.run = (statements) => session.run(statements);
  }

  /**
   * Adds a statement to the next batch. The caller must `flush` before it waits for anything else.
   */
  ask(sql: string): Request {
    const request = new Request(sql);
    this.queued.push(request);
    return request;
  }

  async flush(): Promise<void> {
    const batch = this.queued;
    if (batch.length === 0) return;
    this.queued = [];
    const statements = batch.map(({ sql }) => sql);
    this.watch?.(statements);
    const outcomes = await this.run(statements);
    this.counters.statements += batch.length;
    settleAll(batch, outcomes);
    this.review?.(batch);
    for (const { failure } of outcomes) if (failure === "rejected") this.counters.rejected++;
  }

  /** Runs `lane` several times at once, with their batches in turns. */
  async inLanes(count: number, overlapping: boolean, lane: () => Promise<void>): Promise<void> {
    if (count > 1) this.run = takingTurns(this.session, overlapping);
    for (const result of await Promise.allSettled(Array.from({ length: count }, lane)))
      if (result.status === "rejected") throw result.reason;
  }
}
