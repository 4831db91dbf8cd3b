import type { Grammar } from "../../generate/grammar.ts";
import { isWrongRefusal } from "../../oracles/verdict.ts";
import { literal } from "../../sql/build.ts";
import { type ShrinkOptions, variants } from "../../sql/shrink.ts";
import type { Replacements } from "../../sql/shrink-expr.ts";
import type { Literal, SqlType, Statement } from "../../sql/tree.ts";
import { isMalformed } from "../../sql/validity.ts";
import { some, visit } from "../../sql/walk.ts";
import { type Case, symptomOf, testedStatement, withTested } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { featuresOfCase } from "../features.ts";
import { checksIntegrityTooEarly, type Guard } from "../self-inflicted.ts";
import type { Question } from "../trial.ts";
import { withoutFeatures } from "./all-at-once.ts";

import { fewerColumns, fewerStatements, simplerEverywhere, viewsWrittenOut } from "./edits.ts";
import { foldedConstants, foldedHistories, foldedInserts } from "./fold.ts";
import { materialised } from "./materialise.ts";
import { withPlainData } from "./plain-data.ts";
import { plainerChecks, withoutReference } from "./plainer-checks.ts";
import { plainerSources } from "./plainer-sources.ts";
import { PLAINER_VALUES } from "./plainer-values.ts";
import { POLISH } from "./polish.ts";
import { storedKeys } from "./stored-keys.ts";
import { plainColumns, plainKeys, plainLists, plainSubqueries, plainTables } from "./swaps.ts";
import { fewerTokens } from "./tokens.ts";

export type Pass = (subject: Case) => Iterable<Case> | Promise<Iterable<Case>>;

const MOST_BORROWED_LITERALS = 5;

function simplerTypes({ types }: Grammar, type: SqlType): SqlType[] {
  const plainest = [
    types[0],
    types.find(({ family }) => family === type.family),
    types.find(({ storage }) => storage !== undefined && storage === type.storage),
  ].flatMap((one) => one ?? []);
  const own = plainest.findIndex(({ name }) => name === type.name);
  return own < 0 ? plainest : plainest.slice(0, own);
}

/** The plainest values of a family, and then some that the case has elsewhere. */
function replacementsIn(
  subject: Case,
  { families, looseness, coerces = looseness > 0 }: Grammar,
): Replacements {
  const borrowed = new Map<string, Literal>();
  visit(
    [subject.setup, testedStatement(subject)],
    (node) => node.kind !== "literal" || borrowed.set(node.sql, node),
  );
  const plainest = (name: string | undefined): Literal[] => {
    const family = families.find((one) => one.name === name);
    return family ? family.common.slice(0, 2).map((sql) => literal(sql, family.name)) : [];
  };
  const lists = new Map<string, Literal[]>();
  return (family) => {
    const known = lists.get(family);
    if (known) return known;
    const others = [...borrowed.values()].filter((value) => coerces || value.family === family);
    const nothing = literal(families.find(({ name }) => name === family)?.null ?? "NULL", family);
    const all = [
      ...(coerces ? plainest(families[0]?.name) : []),
      ...plainest(family),
      nothing,
      ...others.slice(0, MOST_BORROWED_LITERALS),
    ];
    const list = all.filter(({ sql }, at) => all.findIndex((other) => other.sql === sql) === at);
    lists.set(family, list);
    return list;
  };
}

function keyOf(setup: readonly string[], question: Question | undefined): number | bigint {
  return Bun.hash(setup.join("\n") + JSON.stringify(question));
}

/** Shrinks a case for as long as it keeps its symptom and stays unambiguous. */
export class Reducer {
  private readonly tried = new Set<number | bigint>();
  private bestKey: number | bigint | undefined;
  private mayBeAmbiguous = false;

  constructor(
    private readonly runner: CaseRunner,
    public best: Case,
    readonly symptom: string,
    private readonly deadline: () => number,
    /** The case needs statements that the engine refuses. */
    private readonly keepsRejected = false,
    private readonly guard?: Guard,
  ) {}

  get outOfTime(): boolean {
    return Date.now() > this.deadline();
  }

  /** Another reduction of the same failure. */
  from(start: Case): Reducer {
    const { runner, symptom, deadline, keepsRejected, guard } = this;
    return new Reducer(runner, start, symptom, deadline, keepsRejected, guard);
  }

  /** Without swaps, and under the oracle that the case has. */
  async cutParts(): Promise<void> {
    await this.repeat([
      this.queryPass(false),
      (subject) => fewerStatements(subject, this.runner.catalog(subject)),
      this.setupPass(false),
    ]);
  }

  /** Takes types and keys from the tables, even those that keep the case unambiguous. */
  async cutDeclarations(): Promise<void> {
    this.mayBeAmbiguous = true;
    await this.repeat([
      (subject) => plainColumns(subject, this.runner),
      this.setupPass(false, ({ kind }) => kind === "create-table"),
    ]);
  }

  /** Cuts the query down on the database as it is, which is cheap. */
  async trimQuery(): Promise<void> {
    const alone = this.symptom.startsWith("logic") ? [] : [withoutReference];
    await this.repeat([...alone, plainerChecks, this.queryPass(false)]);
  }

  async reduce(): Promise<void> {
    const { runner } = this;
    const statements: Pass = (subject) => fewerStatements(subject, runner.catalog(subject));
    const columns: Pass = (subject) => fewerColumns(subject, runner.catalog(subject));
    const views: Pass = (subject) => viewsWrittenOut(subject, runner.catalog(subject));
    const histories: Pass = (subject) => foldedHistories(subject, runner);
    const everywhere: Pass = (subject) =>
      simplerEverywhere(subject, replacementsIn(subject, runner.connection.grammar));
    const sources: Pass = (subject) =>
      plainerSources(
        subject,
        runner.catalog(subject),
        replacementsIn(subject, runner.connection.grammar),
      );
    const constants: Pass = (subject) => foldedConstants(subject, runner);
    const structure = [statements, histories, views, plainerChecks];
    await this.repeat([...structure, this.queryPass(false), columns, this.setupPass(false)]);
    await this.repeat([
      constants,
      this.queryPass(true),
      everywhere,
      sources,
      ...structure,
      columns,
      this.setupPass(true),
      (subject) => plainColumns(subject, runner),
      (subject) => foldedInserts(subject, runner),
      plainKeys,
      (subject) => plainLists(subject, runner),
      (subject) => materialised(subject, runner),
      (subject) => plainSubqueries(subject, runner),
      (subject) => plainTables(subject, runner),
      (subject) => storedKeys(subject, runner),
      (subject) => withoutFeatures(subject, this.options(subject, false)),
      ...PLAINER_VALUES,
    ]);
  }

  /** For a case that is to be reported: it reads better, but needs the same. */
  async polish(): Promise<void> {
    const edited = this.best;
    await this.repeat([withPlainData]);
    if (this.best !== edited)
      await this.repeat([
        (subject) => fewerStatements(subject, this.runner.catalog(subject)),
        this.setupPass(false),
      ]);
    await this.repeat(POLISH);
  }

  /** Takes the variant if it still shows the bug. */
  async attempt(variant: Case): Promise<boolean> {
    const { runner } = this;
    const question = runner.question(variant);
    if (!question) return false;
    const setup = runner.setupSql(variant);
    const key = keyOf(setup, question);
    if (this.tried.has(key)) return this.shedsUnwritten(variant, key);
    this.tried.add(key);
    const { verdict, rejected } = await runner.run(setup, question);
    if (
      (verdict?.status !== "differ" && verdict?.status !== "failed") ||
      symptomOf(verdict) !== this.symptom
    )
      return false;
    if (rejected.length > 0) {
      if (
        await this.attempt({
          ...variant,
          setup: variant.setup.filter((_, at) => !rejected.includes(at)),
        })
      )
        return true;
      if (!this.keepsRejected) return false;
    }
    if (checksIntegrityTooEarly(variant, rejected)) return false;
    const { strictJoins, excludes } = runner.connection.grammar.syntax;
    const unsound =
      verdict.status === "differ"
        ? !this.mayBeAmbiguous && (await runner.ambiguityOf(variant)) !== undefined
        : isWrongRefusal(verdict) &&
          isMalformed([variant.setup, testedStatement(variant)], strictJoins);
    const excluded = excludes && some(testedStatement(variant), excludes);
    if (unsound || excluded || (await this.guard?.(variant, verdict)) === false) return false;

    this.best = variant;
    this.bestKey = key;
    return true;
  }

  /** A part of the tree that no statement of the pair has would count as needed. */
  private shedsUnwritten(variant: Case, key: number | bigint): boolean {
    if (key !== this.bestKey || featuresOfCase(variant).length >= featuresOfCase(this.best).length)
      return false;
    this.best = variant;
    return true;
  }

  /** Runs the passes in turn until none of them gets further. */
  async repeat(passes: readonly Pass[]): Promise<void> {
    const question = this.runner.question(this.best);
    this.bestKey = keyOf(this.runner.setupSql(this.best), question);
    this.tried.add(this.bestKey);
    let idle = 0;
    for (let at = 0; idle < passes.length && !this.outOfTime; at++) {
      idle = (await this.exhaust(passes[at % passes.length] as Pass)) ? 0 : idle + 1;
    }
  }

  /**
   * After a success it goes on from the same place in the new list, since the variants before it
   * have just failed.
   */
  private async exhaust(pass: Pass): Promise<boolean> {
    const start = this.best;
    let failed = 0;
    for (let progress = true; progress; ) {
      progress = false;
      let position = 0;
      for (const variant of await pass(this.best)) {
        if (position++ < failed) continue;
        if (this.outOfTime) break;
        progress = await this.attempt(variant);
        if (progress) break;
        failed++;
      }
    }
    return this.best !== start;
  }

  private options(subject: Case, thorough: boolean): ShrinkOptions {
    const { grammar, dialect } = this.runner.connection;
    return {
      replacements: thorough ? replacementsIn(subject, grammar) : () => [],
      simplerTypes: (type) => simplerTypes(grammar, type),
      shorterTexts: (sql) => (thorough && this.runner.usersSql ? fewerTokens(sql, dialect) : []),
    };
  }

  private queryPass(thorough: boolean): Pass {
    return (subject) =>
      variants(testedStatement(subject), this.options(subject, thorough)).map((variant) =>
        withTested(subject, variant),
      );
  }

  private setupPass(
    thorough: boolean,
    takes: (statement: Statement) => boolean = () => true,
  ): Pass {
    return (subject) => {
      const options = this.options(subject, thorough);
      return subject.setup
        .entries()
        .filter(([, statement]) => takes(statement))
        .flatMap(([at, statement]) =>
          variants(statement, options).map((variant) => ({
            ...subject,
            setup: subject.setup.with(at, variant),
          })),
        );
    };
  }
}
