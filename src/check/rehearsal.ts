/**
 * Runs a user's script once, as it was written. That shows what the engine refuses or fails on, and
 * gives each statement a tree, with names and types as the database has them at that point.
 */

import { admit, HOW_TO_LIFT } from "../confine/admit.ts";
import type { Connection } from "../engine/connection.ts";
import type { Failure, Outcome, Refusals } from "../engine/dialect.ts";
import { TargetError } from "../errors.ts";
import { isFault } from "../oracles/verdict.ts";
import { Parser } from "../parse/parser.ts";
import { storedName } from "../parse/scope.ts";
import type { ScriptStatement } from "../scripts/script.ts";
import { raw, verbatim } from "../sql/build.ts";
import { type Span, textOf } from "../sql/outline.ts";
import { print } from "../sql/print.ts";
import type { Query, Statement } from "../sql/tree.ts";
import type { Misbehaviour, Probe } from "../triage/case.ts";
import { INTEGRITY, load } from "../triage/trial.ts";
import { type Joined, valuesHead, withJoinedRows } from "./bulk.ts";
import { Changes } from "./changes.ts";
import { withoutSchema } from "./default-schema.ts";
import { Describer } from "./describer.ts";
import { History, type Setups } from "./history.ts";
import { Resolver, type Subject } from "./resolver.ts";
import {
  builds,
  insertsValues,
  isQuery,
  isWrite,
  onlyReads,
  statementWithin,
} from "./statements.ts";
import { Volatility } from "./volatility.ts";

/** Beyond these, the rows of a table stay text. */
const TREE_LIMITS = { bytes: 4000, statements: 200 };

export interface Placed extends ScriptStatement {
  readonly label: string;
}

/** What became of a statement that did not simply run. */
export type Step = { readonly statement: Placed } & (
  | {
      readonly status: "skipped" | "not translated";
      readonly reason: string;
      readonly matters?: boolean;
    }
  /** It may have been refused wrongly, which its `subject` can show. */
  | {
      readonly status: "refused";
      readonly reason: string;
      readonly matters: boolean;
      readonly subject?: Subject;
      readonly before: Setups;
    }
  | { readonly status: "ran"; readonly subject: Subject; readonly before: Setups }
  /** `probes` are its forms, the one that reduces best first. */
  | {
      readonly status: "failed";
      readonly probes: readonly Probe[];
      readonly seen: Misbehaviour;
      readonly before: Setups;
    }
);

export class Rehearsal {
  readonly steps: Step[] = [];
  /** What is known of an existing database. */
  readonly base: Statement[] = [];
  readonly history: History;
  private readonly describer: Describer;
  private readonly changes: Changes;
  private readonly resolver: Resolver;
  private readonly volatility: Volatility;
  private readonly insertsInto = new Map<string, number>();

  private constructor(
    private readonly connection: Connection,
    readonly parser: Parser,
    /** What the connection was readied for. */
    readonly admitted: readonly string[],
    private readonly refusals: Refusals,
  ) {
    this.history = new History(this.base, connection.grammar.typeSystem);
    this.describer = new Describer(connection, parser);
    this.changes = new Changes(parser, this.describer);
    this.resolver = new Resolver(connection, parser, this.describer, this.history, this.base);
    this.volatility = new Volatility(parser.vocabulary.functions);
  }

  /** On a fresh database, after the target's setup. */
  static async of(connection: Connection, given: readonly Placed[]): Promise<Rehearsal> {
    const { dialect, grammar, session, address } = connection;
    const schema = address.target.confined ? grammar.introspection?.defaultSchema : undefined;
    const script = schema ? withoutSchema(given, schema) : given;
    const texts = script.map(({ sql }) => sql);
    const refusals = await admit(connection, texts);
    const rehearsal = new Rehearsal(
      connection,
      await Parser.of(dialect.lexicon, grammar),
      texts,
      refusals,
    );
    await session.reset();
    const setup = address.target.setup.map((sql, at) => ({ sql, line: at + 1, label: "setup" }));
    for (const statement of withJoinedRows([...setup, ...script])) await rehearsal.run(statement);
    return rehearsal;
  }

  private async run(statement: Joined<Placed>): Promise<void> {
    const { sql, parts } = statement;
    const refusal = [statement, ...(parts ?? [])]
      .map((one) => this.refusals.get(one.sql))
      .find(Boolean);
    const table = this.tableOfManyRows(sql);
    const tokens = this.parser.tokens(table ? (valuesHead(sql)?.head ?? "") : sql);
    if (refusal) {
      this.steps.push({
        statement,
        status: "skipped",
        reason: `${refusal} (${HOW_TO_LIFT})`,
        matters: builds(tokens),
      });
      return;
    }
    const [outcome = { rows: [] }] = await this.connection.session.run([sql]);
    if (outcome.failure === "rejected" && parts) {
      await this.recover();
      for (const part of parts) await this.run(part);
    } else if (table && !outcome.failure) this.history.add({ statement: { ...raw(sql), table } });
    else await this.examine(statement, tokens, outcome);
  }

  private tableOfManyRows(sql: string): string | undefined {
    const written = valuesHead(sql)?.table;
    if (written === undefined) return undefined;
    const count = (this.insertsInto.get(written) ?? 0) + 1;
    this.insertsInto.set(written, count);
    const many = sql.length > TREE_LIMITS.bytes || count > TREE_LIMITS.statements;
    return many ? (storedName(this.history.catalog.tables.keys(), written) ?? written) : undefined;
  }

  private async examine(statement: Placed, tokens: Span, outcome: Outcome): Promise<void> {
    const { sql, expectsError } = statement;
    const { history, steps } = this;
    const failure = isFault(outcome) ? outcome : this.complaintIn(sql, outcome);
    if (failure) {
      await this.restore();
      const probes = await this.probesFor(sql, tokens, failure.code === INTEGRITY);
      steps.push({
        statement,
        status: "failed",
        probes,
        seen: { status: "failed", failure, sql },
        before: history.setups,
      });
    } else if (outcome.failure === "rejected") {
      await this.recover();
      const subject =
        isQuery(tokens) && !expectsError ? await this.resolver.subjectOf(tokens) : undefined;
      const matters = builds(tokens);
      if (!expectsError)
        steps.push({
          statement,
          status: "refused",
          reason: outcome.message,
          matters,
          subject,
          before: history.setups,
        });
      if (isWrite(tokens)) history.add({ statement: raw(sql), refused: true });
    } else {
      // An engine that ran out of memory has lost its database.
      if (outcome.failure) await this.recover();
      if (!history.follows(tokens)) await this.ran(statement, tokens, outcome);
    }
  }

  private async ran(statement: Placed, tokens: Span, outcome: Outcome): Promise<void> {
    const { history, resolver } = this;
    const own = isQuery(tokens) || isWrite(tokens) ? tokens : undefined;
    const inner = statementWithin(tokens);
    const reads = own ?? inner ?? (tokens.some(({ key }) => key === "VIEW") ? tokens : undefined);
    if (reads) await this.describer.learnFunctions(reads);
    const volatile = reads && this.volatility.reasonIn(reads);
    const hasQuery = own && !insertsValues(tokens);
    const whole = hasQuery ? await resolver.subjectOf(own, outcome) : undefined;
    const subject = whole?.query || !inner ? whole : await resolver.subjectOf(inner);
    if (subject && volatile)
      this.steps.push({ statement, status: "not translated", reason: volatile });
    else if (subject)
      this.steps.push({ statement, status: "ran", subject, before: history.setups });
    if (!onlyReads(tokens) || volatile) await this.record(statement.sql, tokens, whole?.query);
  }

  private async record(sql: string, tokens: Span, query: Query | undefined): Promise<void> {
    const { history, changes } = this;
    const defines = /^(?:CREATE|ALTER|DROP)$/.test(tokens[0]?.key ?? "");
    const local = /^SET\s+LOCAL\s/i.test(sql);
    if (local && !history.inTransaction) return;
    if (defines && this.connection.grammar.introspection?.definitionsCommit) history.commit();
    if (defines && tokens.some(({ key }) => /^(?:FUNCTION|AGGREGATE|EXTENSION)$/.test(key)))
      this.describer.forgetFunctions();
    this.volatility.learn(tokens);
    const text = local ? sql.replace(/\s+LOCAL/i, "") : sql;
    const tree =
      query && query.kind !== "select"
        ? query
        : await changes.statementOf(text, tokens, history.catalog);
    const checked = tree.kind === "create-view" ? tree.query : tree === query && query;
    const sound = !checked || (await this.isAccepted(checked));
    history.add({
      statement: sound
        ? tree
        : { ...raw(sql), effects: await changes.effectsOf(tokens, history.catalog) },
      local,
    });
  }

  /** A tree stands for a statement only if the engine takes it as it is printed. */
  private async isAccepted(query: Query): Promise<boolean> {
    const { session, grammar } = this.connection;
    const [outcome] = await session.run([grammar.plans.explain(print(query))]);
    if (outcome?.failure) await this.recover();
    return !outcome?.failure;
  }

  private async probesFor(sql: string, tokens: Span, integrity: boolean): Promise<Probe[]> {
    if (integrity) return [{ statement: raw(sql), origin: INTEGRITY }];
    const origin = isQuery(tokens) ? "where" : "setup";
    const parsed =
      isQuery(tokens) || isWrite(tokens)
        ? (await this.resolver.subjectOf(tokens)).query
        : undefined;
    const text = isQuery(tokens) ? verbatim(textOf(tokens)) : raw(sql);
    return [...(parsed ? [parsed] : []), text].map((statement) => ({
      statement,
      origin,
    }));
  }

  private complaintIn(sql: string, outcome: Outcome): Failure | undefined {
    const { integrity } = this.connection.grammar;
    const verifies =
      sql.length < TREE_LIMITS.bytes &&
      integrity
        ?.statements(this.history.catalog)
        .some((one) => one.toLowerCase() === sql.toLowerCase());
    const message = verifies && !outcome.failure ? integrity?.complaint(outcome.rows) : undefined;
    return message === undefined
      ? undefined
      : ({ failure: "error", code: INTEGRITY, message } as const);
  }

  /** A refused statement may abort the script's open transaction. */
  private async recover(): Promise<void> {
    if ((await this.connection.session.run(["SELECT 1"]))[0]?.failure) await this.restore();
  }

  private async restore(): Promise<void> {
    const { fault } = await load(this.connection, this.history.replay().map(print));
    if (fault)
      throw new TargetError(
        `the script's database cannot be built again: ${fault.failure.message}`,
      );
  }
}
