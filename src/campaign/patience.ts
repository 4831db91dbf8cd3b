import { messageOf, TargetError, UsageError } from "../errors.ts";
import type { Heartbeat } from "./heartbeat.ts";
import type { Send } from "./protocol.ts";

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;
const PATIENCE_WITHOUT_DEADLINE_MS = 60_000;
const MOST_OWN_FAULTS_IN_A_ROW = 10;

/** A worker's deadline, and its waiting for a target that is away. */
export class Patience {
  /** In the worker's whole life. */
  ownFaults = 0;
  private ownFaultsInARow = 0;

  /** `endless` says that the run has no duration. */
  constructor(
    public deadline: number,
    private readonly endless: boolean,
    private readonly send: Send,
    private readonly heartbeat: Heartbeat,
  ) {}

  stop(): void {
    this.deadline = Math.min(this.deadline, Date.now());
  }

  expired(graceMs = 0): boolean {
    return Date.now() >= this.deadline + graceMs;
  }

  /**
   * Repeats work while the target is away for a reason that may pass. Gives nothing if the work is
   * given up.
   */
  async attempt<T>(work: () => Promise<T>, graceMs: number): Promise<T | undefined> {
    const giveUp = this.endless ? Date.now() + PATIENCE_WITHOUT_DEADLINE_MS : Infinity;
    let pauseMs = FIRST_PAUSE_MS;
    while (!this.expired(graceMs)) {
      try {
        const result = await work();
        this.ownFaultsInARow = 0;
        return result;
      } catch (error) {
        if (!(error instanceof TargetError)) return this.survive(error);
        if (!error.transient || Date.now() > giveUp) throw error;
        await this.send({ type: "waiting", reason: error.message });
        await Bun.sleep(Math.max(0, Math.min(pauseMs, this.deadline + graceMs - Date.now())));
        this.heartbeat.resume();
        pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
      }
    }
    return undefined;
  }

  /** A rare fault in norec or a plugin costs one database, not the night. */
  private async survive(error: unknown): Promise<undefined> {
    if (error instanceof UsageError || ++this.ownFaultsInARow >= MOST_OWN_FAULTS_IN_A_ROW)
      throw error;
    this.ownFaults++;
    const detail = (error instanceof Error && error.stack) || messageOf(error);
    await this.send({
      type: "warning",
      text: `norec or a plugin failed on this database, and the run goes on: ${detail}`,
    });
    return undefined;
  }
}
