/** A reset for drivers that have none: it drops what the session has created. */

import type { Outcome, Session } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";

const CREATES =
  /^\s*CREATE\s+(?:\w+\s+)*?(TABLE|VIEW)\s+(?:IF\s+NOT\s+EXISTS\s+)?("[^"]+"|[\w.]+)/i;
const DROPS = /^\s*DROP\s+(?:TABLE|VIEW)\s+(?:IF\s+EXISTS\s+)?("[^"]+"|[\w.]+)/i;
/**
 * The first names that generated and reduced cases, and the trials of a grammar, give their tables.
 */
const OWN_NAMES = ["t0", "t1", "t2", "p0", "p1"];

export class Creations {
  /** The statement that drops each, by its name, the oldest first. */
  private readonly drops = new Map<string, string>();
  private mayBeInTransaction = false;

  constructor(private readonly send: Session["run"]) {}

  /** Throws `TargetError` if there are tables that a case could take for its own. */
  async requireNone(): Promise<void> {
    const outcomes = await this.send(OWN_NAMES.map((name) => `SELECT * FROM ${name} WHERE 1 = 0`));
    const taken = OWN_NAMES.find((_, at) => !outcomes[at]?.failure);
    if (taken)
      throw new TargetError(
        `the engine has a table ${taken} already; each of its sessions must have an empty database of its own`,
      );
  }

  async run(statements: readonly string[]): Promise<Outcome[]> {
    const outcomes = await this.send(statements);
    for (const [at, sql] of statements.entries()) {
      if (outcomes[at]?.failure) continue;
      const [, kind, name] = CREATES.exec(sql) ?? [];
      if (name) this.drops.set(name, `DROP ${kind} ${name}`);
      else if (/^\s*(?:BEGIN|START)\b/i.test(sql)) this.mayBeInTransaction = true;
      else if (!this.mayBeInTransaction) this.drops.delete(DROPS.exec(sql)?.[1] ?? "");
    }
    return outcomes;
  }

  /** One that cannot be dropped may be gone already, with its table or its transaction. */
  async dropAll(): Promise<void> {
    const ending = this.mayBeInTransaction ? ["ROLLBACK"] : [];
    const statements = [...ending, ...[...this.drops.values()].reverse()];
    this.drops.clear();
    this.mayBeInTransaction = false;
    if (statements.length > 0) await this.send(statements);
  }
}
