import { HANG } from "../engine/child.ts";
import type { Connection } from "../engine/connection.ts";
import type { Request } from "../engine/request.ts";
import type { Check } from "../oracles/oracle.ts";
import { faultIn } from "../oracles/verdict.ts";
import type { Statement } from "../sql/tree.ts";
import type { Candidate, Misbehaviour, Probe } from "../triage/case.ts";

/** More wrong results on one database are mostly the same bug again. */
const MOST_CANDIDATES = 4;

/** What has built one database, and what went wrong on it. */
export class DatabaseLog {
  readonly candidates: Candidate[] = [];
  /** How many times as long as usual a query takes, with the settings so far. */
  slowdown = 1;
  /** After a crash, a hang or an unexpected error the database cannot be trusted. */
  private broken = false;
  private readonly accepted: Statement[] = [];
  private readonly attempted: Statement[] = [];

  /** With `usersSql`, a query may be slow by its nature. */
  constructor(
    private readonly connection: Connection,
    private readonly usersSql = false,
  ) {}

  get finished(): boolean {
    return this.broken || this.candidates.length >= MOST_CANDIDATES;
  }

  /**
   * On someone's data, or under a setting that is known to cost time, a slow query is no sign of a
   * bug.
   */
  get mayBeSlow(): boolean {
    return this.connection.address.target.existing !== undefined || this.slowdown > 1;
  }

  /** The statements that the engine accepted. */
  get setup(): readonly Statement[] {
    return [...this.accepted];
  }

  /** Later cases are without these statements. */
  leaveOut(statements: readonly Statement[]): void {
    for (const statement of statements) this.accepted.splice(this.accepted.indexOf(statement), 1);
  }

  /** Adds a statement that has run to the setup. */
  append(statement: Statement, accepted: boolean): void {
    this.attempted.push(statement);
    if (!accepted) return;
    if (statement.kind === "drop" && statement.what === "INDEX") this.forgetIndex(statement.name);
    else this.accepted.push(statement);
    if (statement.kind !== "apply") return;
    const slowdown = this.connection.grammar.pace.slowdowns?.[statement.form.feature] ?? 1;
    this.slowdown = Math.max(this.slowdown, slowdown);
  }

  suspect(test: Check | Probe, seen: Misbehaviour, unproven = false): void {
    if (this.finished) return;
    this.broken = seen.status === "failed";
    const hangs = seen.status === "failed" && seen.failure.failure === "hang";
    if (hangs && (this.mayBeSlow || this.usersSql)) return;
    const { setup } = this;
    this.candidates.push({ setup, fullSetup: [...this.attempted], test, seen, unproven });
  }

  /** After a slow reference, triage finds out whether the optimized side is slow too. */
  suspectOfHanging(probe: Probe, sql: string): void {
    this.suspect(probe, { status: "failed", failure: HANG, sql }, true);
  }

  abandon(): void {
    this.broken = true;
  }

  /** Gives whether the outcome is a bug in itself. */
  examine(probe: Probe, { sql, outcome }: Request): boolean {
    const failure = faultIn(outcome);
    if (!failure) return false;
    // The dialect's list of errors does not bind the user's own setup.
    if (failure.listing && this.connection.address.target.setup.includes(sql)) return false;
    this.suspect(probe, { status: "failed", failure, sql });
    return true;
  }

  /** An index that came and went rarely matters, and is in the full setup if it does. */
  private forgetIndex(name: string): void {
    const at = this.accepted.findLastIndex(
      (one) => one.kind === "create-index" && one.name === name,
    );
    if (at >= 0) this.accepted.splice(at, 1);
  }
}
