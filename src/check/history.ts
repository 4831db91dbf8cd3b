import type { Connection } from "../engine/connection.ts";
import { TargetError } from "../errors.ts";
import { load } from "../triage/trial.ts";

/** What a script has run so far, so that its database can be built again. */
export class History {
  private readonly changes: string[] = [];
  /** With queries and refused statements, which may leave traces too. */
  private readonly everything: string[] = [];

  constructor(private readonly connection: Connection) {}

  add(sql: string, changesSomething: boolean): void {
    this.everything.push(sql);
    if (changesSomething) this.changes.push(sql);
  }

  setups(): string[][] {
    return [
      [...this.changes],
      ...(this.everything.length > this.changes.length ? [[...this.everything]] : []),
    ];
  }

  async restore(): Promise<void> {
    const { fault } = await load(this.connection, this.changes);
    if (fault)
      throw new TargetError(
        `the script's database cannot be built again: ${fault.failure.message}`,
      );
  }

  /**
   * A refused statement may abort the script's open transaction, and a crash takes the whole
   * database.
   */
  async restoreIfBroken(): Promise<void> {
    if ((await this.connection.session.run(["SELECT 1"]))[0]?.failure) await this.restore();
  }
}
