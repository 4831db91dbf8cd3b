import type { Connection } from "../engine/connection.ts";
import { Interruption } from "../errors.ts";
import type { Switch } from "../generate/grammar.ts";
import { leavesKeyOpen } from "../generate/write-target.ts";
import { errors } from "../oracles/errors.ts";
import { sqlOf } from "../oracles/staging.ts";
import { isWrongRefusal, judge, type SqlPair, type Verdict } from "../oracles/verdict.ts";
import { ambiguityIn } from "../sql/ambiguity.ts";
import { Catalog } from "../sql/catalog.ts";
import { print } from "../sql/print.ts";
import { mayNotEnd } from "../sql/recursion.ts";
import type { Row } from "../sql/rows.ts";
import type { Statement } from "../sql/tree.ts";
import { type Case, isCheck, type Probe, testedStatement } from "./case.ts";
import { openDoubt } from "./doubts.ts";
import { ask, INTEGRITY, type Loaded, load, loadRest, type Question } from "./trial.ts";
import { vouchesForQuery } from "./vouching.ts";

const MOST_INTERRUPTIONS = 10;

export interface Trial {
  readonly verdict: Verdict | undefined;
  /** The setup statements that the engine refused. */
  readonly rejected: readonly number[];
}

/**
 * Whether the database is still as its setup left it. A write that was not plainly rolled back may
 * have changed it.
 */
function leavesDatabase(question: Question, verdict: Verdict): boolean {
  const single = "statement" in question;
  if (single && !question.harmless) return false;
  if (verdict.status === "agree" || verdict.status === "differ") return true;
  if (!single && (question.comparison === "changes" || question.staging?.rollsBack)) return false;
  if (verdict.status === "failed")
    return single ? verdict.failure.failure === "error" : isWrongRefusal(verdict);
  return verdict.reason.failure !== "hang" && verdict.reason.code !== "memory";
}

/** Putting a switch back may undo a setting of the setup. */
function mayUndoSetting({ off }: Pick<Switch, "off">, setup: readonly string[]): boolean {
  const settings = off.flatMap((sql) => /\w+(?=\s*=)/.exec(sql)?.[0] ?? []);
  return settings.some((setting) => setup.some((sql) => sql.includes(setting)));
}

/** A server takes long to build a database anew. An oracle's writes were found rolled back. */
function harmlessness({ statement, origin }: Probe): "reads" | "rolled back" | undefined {
  if (statement.kind === "select") return "reads";
  return origin === errors.name ? "rolled back" : undefined;
}

/** Runs cases. A database stays loaded for as long as they share its setup and only read it. */
export class CaseRunner {
  /** Whether setups are written in the cheaper way of `Grammar.draft`, if there is one. */
  quickSetup = false;
  /** Whether cases have SQL that a user wrote, which no rule of the generator has kept sound. */
  usersSql = false;
  private current: { readonly setup: readonly string[]; readonly loaded: Loaded } | undefined;
  private onBaseline: CaseRunner | undefined;
  private readonly texts = new WeakMap<Statement, string>();
  private readonly catalogs = new WeakMap<Case["setup"], Catalog>();

  /** `base` is the schema of an existing database. */
  constructor(
    readonly connection: Connection,
    private readonly base: readonly Statement[],
  ) {}

  get baseline(): CaseRunner | undefined {
    const { baseline } = this.connection;
    if (baseline) this.onBaseline ??= this.on(baseline);
    return this.onBaseline;
  }

  on(connection: Connection): CaseRunner {
    const runner = new CaseRunner(connection, this.base);
    runner.quickSetup = this.quickSetup;
    runner.usersSql = this.usersSql;
    return runner;
  }

  catalog({ setup }: Pick<Case, "setup">): Catalog {
    const catalog =
      this.catalogs.get(setup) ??
      new Catalog([...this.base, ...setup], this.connection.grammar.typeSystem);
    this.catalogs.set(setup, catalog);
    return catalog;
  }

  setupSql({ setup }: Pick<Case, "setup">): string[] {
    const texts = setup.map((statement) => {
      const sql = this.texts.get(statement) ?? print(statement);
      this.texts.set(statement, sql);
      return sql;
    });
    return (this.quickSetup && this.connection.grammar.draft?.statements(texts)) || texts;
  }

  differsWhenQuick({ setup }: Case): boolean {
    const texts = setup.map(print);
    return !Bun.deepEquals(this.connection.grammar.draft?.statements(texts) ?? texts, texts);
  }

  question(subject: Case): Question | undefined {
    const { test } = subject;
    if (mayNotEnd([subject.setup, testedStatement(subject)])) return undefined;
    if (!isCheck(test)) {
      const integrity = test.origin === INTEGRITY;
      const harmless = this.connection.dialect.inProcess ? undefined : harmlessness(test);
      return { statement: print(test.statement), integrity, harmless, generated: !this.usersSql };
    }
    const pair = test.oracle.translate(
      test,
      this.connection.grammar.phrases,
      this.catalog(subject),
    );
    const generated =
      !this.usersSql ||
      (vouchesForQuery(test, this.catalog(subject), this.connection.grammar) && "query alone");
    return pair && { ...sqlOf(pair, test.comparison), generated };
  }

  /** Why two right answers to its check could differ, if they could. */
  async ambiguityOf(subject: Case): Promise<string | undefined> {
    const { test } = subject;
    if (!isCheck(test)) return undefined;
    const catalog = this.catalog(subject);
    const { query, comparison } = test;
    if (this.usersSql)
      return openDoubt(this.connection, test, catalog, (sql) =>
        this.read(this.setupSql(subject), sql),
      );
    if (leavesKeyOpen(query, catalog, this.connection.grammar)) return "the engine fills in a key";
    return ambiguityIn(query, catalog, comparison !== "rows");
  }

  /** The next trial starts from a fresh database. */
  forget(): void {
    this.current = undefined;
  }

  /** There is no verdict if the setup itself went wrong. */
  async run(setup: readonly string[], question: Question): Promise<Trial> {
    for (let interruptions = 0; ; interruptions++) {
      try {
        return await this.runOnce(setup, question);
      } catch (error) {
        this.forget();
        // Workers that reduce crashes on one server interrupt each other all the time.
        if (!(error instanceof Interruption) || interruptions >= MOST_INTERRUPTIONS) throw error;
      }
    }
  }

  private async runOnce(setup: readonly string[], question: Question): Promise<Trial> {
    const { rejected, fault } = await this.load(setup);
    if (fault) return { verdict: undefined, rejected };
    const verdict =
      "optimized" in question && question.staging?.onBaseline
        ? await this.askBothEngines(setup, rejected, question)
        : await ask(this.connection, question);
    const switched = "optimized" in question ? question.staging?.settings : undefined;
    if (verdict && !leavesDatabase(question, verdict)) this.forget();
    else if (switched && mayUndoSetting(switched, setup)) this.forget();
    return { verdict, rejected };
  }

  /** No verdict if one of them lacks something. */
  private async askBothEngines(
    setup: readonly string[],
    rejected: readonly number[],
    { optimized, reference, comparison, ordered }: SqlPair,
  ): Promise<Verdict | undefined> {
    const { baseline } = this;
    if (!Bun.deepEquals((await baseline?.load(setup))?.rejected, rejected)) return undefined;
    const expected = await baseline?.read(setup, reference);
    const rows = expected && (await this.read(setup, optimized));
    return rows && judge({ comparison, ordered }, [], [{ rows: expected }, { rows }]);
  }

  /** Those of the switches that make the pair agree. */
  async cures(
    setup: readonly string[],
    question: Question,
    switches: readonly Switch[],
  ): Promise<Switch[]> {
    const cures: Switch[] = [];
    for (const one of switches) {
      const { off, on } = one;
      if ((await this.load(setup)).fault) break;
      await this.connection.session.run(off);
      if ((await this.runOnce(setup, question)).verdict?.status === "agree") cures.push(one);
      await this.connection.session.run(on);
      if (mayUndoSetting(one, setup)) this.forget();
    }
    return cures;
  }

  /** The rows of a query that only reads, or nothing if it fails. */
  async read(setup: readonly string[], sql: string): Promise<readonly Row[] | undefined> {
    if ((await this.load(setup)).fault) return undefined;
    const [outcome] = await this.connection.session.run([sql]);
    if (outcome && !outcome.failure) return outcome.rows;
    if (outcome?.failure !== "rejected") this.forget();
    return undefined;
  }

  /** A script's next query mostly has the setup of the one before, with a few more statements. */
  async load(setup: readonly string[]): Promise<Loaded> {
    const { current, usersSql } = this;
    const continues =
      current &&
      (usersSql || current.setup.length === setup.length) &&
      current.setup.every((sql, at) => sql === setup[at]);
    if (continues && current.setup.length === setup.length) return current.loaded;
    this.forget();
    const loaded = continues
      ? await loadRest(this.connection, setup, current.setup.length, current.loaded)
      : await load(this.connection, setup);
    if (!loaded.fault) this.current = { setup, loaded };
    return loaded;
  }
}
