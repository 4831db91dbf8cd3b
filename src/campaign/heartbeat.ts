import { type Connection, withRun } from "../engine/connection.ts";
import { type Counters, zeroCounters } from "../findings/summary.ts";
import { type FromWorker, HEARTBEAT_MS } from "./protocol.ts";

/** A worker's counters, and the signs of life that take them to the supervisor. */
export class Heartbeat {
  readonly counters = zeroCounters();
  private triaging = false;
  private last = performance.now();

  constructor(private readonly send: (message: FromWorker) => Promise<void>) {}

  /** The time since the last heartbeat was no work. */
  resume(): void {
    this.last = performance.now();
  }

  /** What was counted since the last call. */
  take(): Counters {
    const now = performance.now();
    const seconds = (now - this.last) / 1000;
    this.last = now;
    const taken = {
      ...this.counters,
      workSeconds: seconds,
      triageSeconds: this.triaging ? seconds : 0,
    };
    Object.assign(this.counters, zeroCounters());
    return taken;
  }

  /** It also lets messages in: an engine in the process never makes the worker wait, and they are read only then. */
  async beat(triaging = this.triaging): Promise<void> {
    const counters = this.take();
    this.triaging = triaging;
    await this.send({ type: "heartbeat", counters, triaging });
  }

  /** The connection, with a heartbeat before a batch of statements whenever one is due. */
  watching(connection: Connection): Connection {
    const { session } = connection;
    const run: typeof session.run = (statements) =>
      performance.now() - this.last < HEARTBEAT_MS
        ? session.run(statements)
        : this.beat().then(() => session.run(statements));
    return { ...connection, session: withRun(session, run) };
  }
}
