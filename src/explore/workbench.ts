import type { Connection } from "../engine/connection.ts";
import type { Outcome, Session } from "../engine/dialect.ts";
import type { Counters } from "../findings/summary.ts";
import type { Check } from "../oracles/oracle.ts";
import { isFault } from "../oracles/verdict.ts";
import type { Catalog } from "../sql/catalog.ts";
import { print as plainPrint } from "../sql/print.ts";
import type { Statement } from "../sql/tree.ts";
import type { Candidate, Misbehaviour, Probe } from "../triage/case.ts";
import { takingTurns } from "./turns.ts";

/** More wrong results on one database are mostly the same bug again. */
const MOST_CANDIDATES = 4;

/** The record of one database: what was sent, what was counted and what went wrong. */
export class Workbench {
  readonly candidates: Candidate[] = [];
  readonly planShapes = new Set<number>();
  /** How many times as long as usual a query takes, with the settings so far. */
  slowdown = 1;
  /** Whether the database is built in the grammar's cheaper way. */
  drafting = false;
  /** Whether one run of a reference may serve several checks. The benchmark measures what that saves. */
  sharing = true;
  /** Whether strands generate while the engine works. The benchmark can time the two only apart. */
  overlapping = true;
  /** After a crash, a hang or an unexpected error the database cannot be trusted. */
  private broken = false;
  private run: Session["run"];
  private readonly accepted: Statement[] = [];
  private readonly attempted: Statement[] = [];

  /** `watch` sees every batch of statements before it is sent. The benchmark gives a `print` that is timed. */
  constructor(
    readonly connection: Connection,
    readonly counters: Counters,
    private readonly watch: (statements: readonly string[]) => void,
    readonly print = plainPrint,
  ) {
    this.run = (statements) => connection.session.run(statements);
  }

  /** Runs `strand` several times at once, with their batches in turns. */
  async interleave(count: number, strand: () => Promise<void>): Promise<void> {
    if (count > 1) this.run = takingTurns(this.connection.session, this.overlapping);
    for (const result of await Promise.allSettled(Array.from({ length: count }, strand)))
      if (result.status === "rejected") throw result.reason;
  }

  get finished(): boolean {
    return this.broken || this.candidates.length >= MOST_CANDIDATES;
  }

  /** On someone's data, or under a setting that is known to cost time, a slow query is no sign of a bug. */
  get mayBeSlow(): boolean {
    return this.connection.address.target.existing !== undefined || this.slowdown > 1;
  }

  async send(statements: readonly string[]): Promise<Outcome[]> {
    if (statements.length === 0) return [];
    this.watch(statements);
    const outcomes = await this.run(statements);
    this.counters.statements += statements.length;
    for (const { failure } of outcomes) if (failure === "rejected") this.counters.rejected++;
    return outcomes;
  }

  setupSql(statements: readonly Statement[]): string[] {
    const texts = statements.map(this.print);
    return (this.drafting && this.connection.grammar.draft?.statements(texts)) || texts;
  }

  /** Runs statements that become part of the setup. */
  async build(statements: readonly Statement[], catalog: Catalog): Promise<void> {
    this.enter(statements, await this.send(this.setupSql(statements)), catalog);
  }

  /** Adds statements that have run to the setup, and those that were accepted to the catalog. */
  enter(statements: readonly Statement[], outcomes: readonly Outcome[], catalog: Catalog): void {
    for (let at = 0; at < statements.length; at++) {
      const [statement, outcome] = [statements[at] as Statement, outcomes[at] as Outcome];
      if (this.examine({ statement, origin: "setup" }, outcome)) return;
      this.attempted.push(statement);
      if (outcome.failure) continue;
      this.accept(statement);
      catalog.record(statement);
      if (statement.kind === "apply")
        this.slowdown = Math.max(
          this.slowdown,
          this.connection.grammar.pace.slowdowns?.[statement.form.feature] ?? 1,
        );
    }
  }

  /** Runs queries that belong to no pair. */
  async read(statements: readonly Statement[], origin: string): Promise<Outcome[]> {
    const outcomes = await this.send(statements.map(this.print));
    outcomes.some((outcome, at) =>
      this.examine({ statement: statements[at] as Statement, origin }, outcome),
    );
    return outcomes;
  }

  suspect(test: Check | Probe, seen: Misbehaviour): void {
    if (this.finished) return;
    if (seen.status === "failed" && seen.failure.failure === "hang" && this.mayBeSlow) {
      this.broken = true;
      return;
    }
    this.candidates.push({ setup: [...this.accepted], fullSetup: [...this.attempted], test, seen });
    this.broken = seen.status === "failed";
  }

  /** Gives whether the outcome is a bug in itself. */
  examine(probe: Probe, outcome: Outcome): boolean {
    if (isFault(outcome))
      this.suspect(probe, { status: "failed", failure: outcome, sql: this.print(probe.statement) });
    return isFault(outcome);
  }

  /** An index that came and went rarely matters, and is in the full setup if it does. */
  private accept(statement: Statement): void {
    if (statement.kind !== "drop" || statement.what !== "INDEX") {
      this.accepted.push(statement);
      return;
    }
    const at = this.accepted.findLastIndex(
      (one) => one.kind === "create-index" && one.name === statement.name,
    );
    if (at >= 0) this.accepted.splice(at, 1);
  }
}
