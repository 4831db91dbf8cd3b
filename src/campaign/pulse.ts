import { type Link, withRun } from "../engine/link.ts";
import { type Counters, zeroCounters } from "../findings/summary.ts";
import { type FromWorker, PULSE_MS } from "./protocol.ts";

/** A worker's counters, and the signs of life that take them to the supervisor. */
export class Pulse {
  readonly counters = zeroCounters();
  private triaging = false;
  private last = performance.now();

  constructor(private readonly send: (message: FromWorker) => Promise<void>) {}

  /** The time since the last pulse was no work. */
  resume(): void {
    this.last = performance.now();
  }

  /** What was counted since the last call. */
  take(): Counters {
    const now = performance.now();
    const seconds = (now - this.last) / 1000;
    this.last = now;
    const taken = { ...this.counters, workSeconds: seconds, triageSeconds: this.triaging ? seconds : 0 };
    Object.assign(this.counters, zeroCounters());
    return taken;
  }

  /** It also lets messages in: an engine in the process never makes the worker wait, and they are read only then. */
  async beat(triaging = this.triaging): Promise<void> {
    const counters = this.take();
    this.triaging = triaging;
    await this.send({ type: "pulse", counters, triaging });
  }

  /** The link, with a pulse before a batch of statements whenever one is due. */
  watching(link: Link): Link {
    const { session } = link;
    const run: typeof session.run = (statements) =>
      performance.now() - this.last < PULSE_MS
        ? session.run(statements)
        : this.beat().then(() => session.run(statements));
    return { ...link, session: withRun(session, run) };
  }
}
