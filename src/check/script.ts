import { admit, HOW_TO_LIFT } from "../confine/admit.ts";
import type { Connection } from "../engine/connection.ts";
import type { Refusals } from "../engine/dialect.ts";
import type { Finding } from "../findings/finding.ts";
import type { SqlPair } from "../oracles/verdict.ts";
import { Catalog } from "../sql/catalog.ts";
import { keysAt, outline, type Span, verbOf } from "../sql/outline.ts";
import type { ScriptStatement } from "../sql/split.ts";
import { ask } from "../triage/trial.ts";
import { withoutAliases } from "./aliases.ts";
import { Ambiguities, volatileIn } from "./ambiguity.ts";
import { type Clauses, clausesOf } from "./clauses.ts";
import { findingOf, type Suspect } from "./finding.ts";
import { History } from "./history.ts";
import { portable } from "./portable.ts";
import { overSameRows, pairsOf } from "./translate.ts";

/** What became of one statement. One that is no query and simply ran has no result. */
export type CheckResult =
  | { readonly status: "passed" }
  | { readonly status: "not translated" | "refused" | "skipped"; readonly reason: string }
  | { readonly status: "finding"; readonly finding: Finding };

const READS = /^(?:SELECT|VALUES|TABLE|SHOW|DESCRIBE|DESC)$/;
const WRITE_INSIDE = /^\( (?:INSERT INTO|DELETE FROM|MERGE INTO|UPDATE )/;

function writes(tokens: Span): boolean {
  return tokens.some(
    ({ key }, at) => key === "INTO" || (key === "(" && WRITE_INSIDE.test(keysAt(tokens, at, 3))),
  );
}

function onlyReads(tokens: Span): boolean {
  if (verbOf(tokens) === "EXPLAIN") return !tokens.some(({ key }) => key === "ANALYZE");
  return READS.test(verbOf(tokens)) && !writes(tokens) && !volatileIn(tokens);
}

class Checker {
  private readonly history: History;
  private readonly ambiguities = new Ambiguities();

  constructor(
    private readonly connection: Connection,
    private readonly refusals: Refusals,
  ) {
    this.history = new History(connection);
  }

  async start(): Promise<void> {
    for (const sql of this.connection.address.target.setup) this.history.add(sql, true);
    await this.history.restore();
  }

  async step({ sql, forClient }: ScriptStatement): Promise<CheckResult | undefined> {
    if (forClient) return { status: "skipped", reason: "it is a command for a client" };
    const reason = this.refusals.get(sql);
    if (reason !== undefined) return { status: "skipped", reason: `${reason} (${HOW_TO_LIFT})` };
    const tokens = outline(sql, this.connection.dialect.lexicon);
    const isQuery = verbOf(tokens) === "SELECT";
    const question = { statement: sql, integrity: this.verifiesIntegrity(sql) };
    const verdict = await ask(this.connection, question);
    if (verdict.status === "failed") {
      const origin = isQuery ? "where" : "setup";
      return this.report({ question, verdict, oracle: question.integrity ? "integrity" : origin });
    }
    const refusal =
      verdict.status === "skipped" && verdict.reason.failure !== "overflow"
        ? verdict.reason
        : undefined;
    this.ambiguities.learn(refusal ? [] : tokens);
    const result = isQuery && !refusal ? await this.check(tokens) : undefined;
    this.history.add(sql, !refusal && !onlyReads(tokens));
    return refusal ? { status: "refused", reason: refusal.message } : result;
  }

  private verifiesIntegrity(sql: string): boolean {
    const known = this.connection.grammar.integrity?.statements(new Catalog()) ?? [];
    return known.some((statement) => statement.toLowerCase() === sql.toLowerCase());
  }

  private async check(tokens: Span): Promise<CheckResult> {
    const written = writes(tokens) ? "it also writes" : clausesOf(tokens);
    if (typeof written === "string") return { status: "not translated", reason: written };
    const clauses = await portable(this.connection, written);
    const ambiguity = this.ambiguities.reasonIn([
      ...clauses.head,
      ...clauses.where,
      ...clauses.tail,
    ]);
    const condition = ambiguity ? undefined : await this.conditionOf(clauses);
    if (!condition) {
      return {
        status: "not translated",
        reason: ambiguity ?? "a subquery may refer to an alias of the select list",
      };
    }
    return this.compare(pairsOf(clauses, condition, this.connection.grammar));
  }

  private async compare(pairs: readonly SqlPair[]): Promise<CheckResult> {
    let result: CheckResult | undefined;
    const slowReferences = new Set<string>();
    for (const question of pairs) {
      if (slowReferences.has(question.reference)) continue;
      const verdict = await ask(this.connection, question);
      if (verdict.status === "agree") result = { status: "passed" };
      else if (verdict.status === "skipped") {
        const { failure, message } = verdict.reason;
        if (failure === "hang") slowReferences.add(question.reference);
        const reason = failure === "hang" ? message : `its translation was refused: ${message}`;
        result ??= { status: "not translated", reason };
        await this.history.restoreIfBroken();
      } else if (
        verdict.status === "differ" &&
        !Bun.deepEquals(verdict, await ask(this.connection, question))
      ) {
        return { status: "not translated", reason: "its result changes from one run to the next" };
      } else return this.report({ question, verdict, oracle: "where" });
    }
    return result as CheckResult;
  }

  private conditionOf(clauses: Clauses): Promise<Span | undefined> {
    const quote = this.connection.dialect.lexicon.nameQuotes?.find(
      (pair) => pair[0] === pair[1],
    )?.[0];
    return withoutAliases(clauses, quote, async (name) => {
      const [outcome] = await this.connection.session.run([overSameRows(clauses, name, "LIMIT 0")]);
      if (outcome?.failure) await this.history.restoreIfBroken();
      return !outcome?.failure;
    });
  }

  private async report(suspect: Omit<Suspect, "setups">): Promise<CheckResult> {
    const finding = await findingOf(this.connection, { ...suspect, setups: this.history.setups() });
    await this.history.restore();
    return { status: "finding", finding };
  }
}

/**
 * Runs a script on a fresh database and applies NoREC to each query, in the state that the script
 * has reached there.
 */
export async function* checkScript(
  connection: Connection,
  statements: readonly ScriptStatement[],
): AsyncGenerator<CheckResult & { readonly line: number }> {
  const forEngine = statements.filter(({ forClient }) => !forClient).map(({ sql }) => sql);
  const checker = new Checker(connection, await admit(connection, forEngine));
  await checker.start();
  for (const statement of statements) {
    const result = await checker.step(statement);
    if (result) yield { ...result, line: statement.line };
  }
}
