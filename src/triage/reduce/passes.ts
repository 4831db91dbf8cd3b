/** What the reducer tries, and in which order. */

import type { Grammar } from "../../generate/grammar.ts";
import { literal } from "../../sql/build.ts";
import { type ShrinkOptions, variants } from "../../sql/shrink.ts";
import type { Replacements } from "../../sql/shrink-expr.ts";
import type { Literal, SqlType, Statement } from "../../sql/tree.ts";
import { visit } from "../../sql/walk.ts";
import { type Case, testedStatement, withTested } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { withoutFeatures } from "./all-at-once.ts";
import { fewerColumns, fewerStatements, simplerEverywhere, viewsWrittenOut } from "./edits.ts";
import { foldedConstants, foldedHistories, foldedInserts } from "./fold.ts";
import { materialised } from "./materialise.ts";
import { plainerChecks } from "./plainer-checks.ts";
import { plainerSources } from "./plainer-sources.ts";
import { PLAINER_VALUES } from "./plainer-values.ts";
import { storedKeys } from "./stored-keys.ts";
import { plainColumns, plainKeys, plainLists, plainSubqueries, plainTables } from "./swaps.ts";
import { fewerTokens } from "./tokens.ts";
import { writtenJoins } from "./written-joins.ts";

export type Pass = (subject: Case) => Iterable<Case> | Promise<Iterable<Case>>;

export type Passes = Readonly<
  Record<"query" | "setup" | "declarations" | "cuts" | "cutsAndSwaps", readonly Pass[]>
>;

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

function optionsFor(subject: Case, runner: CaseRunner, thorough: boolean): ShrinkOptions {
  const { grammar, dialect } = runner.connection;
  return {
    replacements: thorough ? replacementsIn(subject, grammar) : () => [],
    simplerTypes: (type) => simplerTypes(grammar, type),
    shorterTexts: (sql) => (thorough && runner.usersSql ? fewerTokens(sql, dialect) : []),
  };
}

function queryPass(runner: CaseRunner, thorough: boolean): Pass {
  return (subject) =>
    variants(testedStatement(subject), optionsFor(subject, runner, thorough)).map((variant) =>
      withTested(subject, variant),
    );
}

function setupPass(runner: CaseRunner, thorough: boolean, only?: Statement["kind"]): Pass {
  return (subject) => {
    const options = optionsFor(subject, runner, thorough);
    return subject.setup
      .entries()
      .filter(([, { kind }]) => !only || kind === only)
      .flatMap(([at, statement]) =>
        variants(statement, options).map((variant) => ({
          ...subject,
          setup: subject.setup.with(at, variant),
        })),
      );
  };
}

export function passesOn(runner: CaseRunner): Passes {
  const { grammar } = runner.connection;
  const statements: Pass = (subject) => fewerStatements(subject, runner.catalog(subject));
  const columns: Pass = (subject) => fewerColumns(subject, runner.catalog(subject));
  const types: Pass = (subject) => plainColumns(subject, runner);
  const structure: Pass[] = [
    statements,
    (subject) => foldedHistories(subject, runner),
    (subject) => viewsWrittenOut(subject, runner.catalog(subject)),
    plainerChecks,
  ];
  return {
    query: [plainerChecks, queryPass(runner, false)],
    setup: [statements, setupPass(runner, false)],
    declarations: [types, setupPass(runner, false, "create-table")],
    cuts: [...structure, queryPass(runner, false), columns, setupPass(runner, false)],
    cutsAndSwaps: [
      (subject) => foldedConstants(subject, runner),
      queryPass(runner, true),
      (subject) => simplerEverywhere(subject, replacementsIn(subject, grammar)),
      (subject) =>
        plainerSources(subject, runner.catalog(subject), replacementsIn(subject, grammar)),
      ...structure,
      columns,
      setupPass(runner, true),
      types,
      (subject) => foldedInserts(subject, runner),
      plainKeys,
      (subject) => writtenJoins(subject, runner.catalog(subject)),
      (subject) => plainLists(subject, runner),
      (subject) => materialised(subject, runner),
      (subject) => plainSubqueries(subject, runner),
      (subject) => plainTables(subject, runner),
      (subject) => storedKeys(subject, runner),
      (subject) => withoutFeatures(subject, optionsFor(subject, runner, false)),
      ...PLAINER_VALUES,
    ],
  };
}
