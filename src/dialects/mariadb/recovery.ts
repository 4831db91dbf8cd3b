import { TargetError } from "../../errors.ts";

/** How long a service manager may take to bring a crashed server back. */
const PATIENCE_MS = 60_000;
const LONGEST_PAUSE_MS = 400;
const STATEMENT_SHOWN = 2000;

/**
 * Gets a connection after the server has gone. Once may be a restart, and the caller decides
 * whether to wait. A second death soon after is a crash that is being reduced, and that work would
 * start over each time, so it is waited out here.
 */
export class Recovery {
  private lastDeath = -Infinity;
  private waitUntil = 0;
  private statement: string | undefined;

  noteDeath(statement: string): void {
    const now = Date.now();
    if (now - this.lastDeath < 2 * PATIENCE_MS) this.waitUntil = now + PATIENCE_MS;
    this.lastDeath = now;
    this.statement = statement.slice(0, STATEMENT_SHOWN);
  }

  async reconnect<T>(open: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        const connection = await open();
        this.statement = undefined;
        return connection;
      } catch (error) {
        if (!(error instanceof TargetError && error.transient) || this.statement === undefined)
          throw error;
        // If nobody starts the server again, this is the only trace of what may have crashed it.
        if (Date.now() > this.waitUntil)
          throw new TargetError(`${error.message}; it went away under: ${this.statement}`, true);
        // Workers that came back in step would be hit by each other's crashes at the same
        // statement.
        await Bun.sleep(Math.random() * LONGEST_PAUSE_MS);
      }
    }
  }
}
