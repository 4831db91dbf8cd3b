/** The same query with the order of its join, its index or its direction taken out of the planner's hands. */

import { clause, conjunction } from "../../sql/build.ts";
import { clausesOf } from "../../sql/catalog.ts";
import { isKey } from "../../sql/keys.ts";
import type {
  CreateIndex,
  CreateTable,
  NamedSource,
  Select,
  Source,
  Statement,
} from "../../sql/tree.ts";
import { nodesOf, replaced } from "../../sql/walk.ts";
import { type Case, testedStatement, withTested } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { indexesOn } from "./swaps.ts";

export const FORCED_INDEX = "index-hint";
const MOST_PLANS = 12;

function isLoose({ join, on, using, natural }: Source): boolean {
  return ["comma", "cross", "inner"].includes(join) && !on && !using && !natural;
}

function crossed(sources: readonly Source[]): Source[] {
  return sources.map((one, at) =>
    isLoose(one) ? { ...one, join: at === 0 ? "comma" : "cross" } : one,
  );
}

/** Among inner joins, ON means the same as WHERE. */
function withoutInnerOns(query: Select): Select {
  const from = query.from.map((one) => ({ ...one, on: undefined }));
  if (!from.every(isLoose)) return query;
  const conditions = [...query.from.map(({ on }) => on), query.where];
  return { ...query, from, where: conjunction(conditions.flatMap((one) => one ?? [])) };
}

/** An engine may keep the order of a CROSS JOIN. Each source comes first in turn, if it can. */
export function* fixedJoinOrders(subject: Case): Generator<Case> {
  const statement = testedStatement(subject);
  if (statement.kind !== "select") return;
  const query = withoutInnerOns(statement);
  if (!query.from.slice(1).some(isLoose)) return;
  const leaders = query.from.every(isLoose) ? query.from : query.from.slice(0, 1);
  for (const [at, first] of leaders.entries())
    yield withTested(subject, { ...query, from: crossed([first, ...query.from.toSpliced(at, 1)]) });
}

/** The index of a key has no name that a hint could give. */
function indexesForKeys(table: CreateTable): CreateIndex[] {
  return clausesOf(table).some(isKey) ? indexesOn(table) : [];
}

function* forcedIndexes(subject: Case, runner: CaseRunner): Generator<Case> {
  const { forceIndex } = runner.connection.grammar.syntax;
  if (!forceIndex) return;
  const statement = testedStatement(subject);
  const { tables } = runner.catalog(subject);
  for (const source of nodesOf(statement, "named")) {
    const table = source.hint ? undefined : tables.get(source.name);
    if (!table) continue;
    const standIns = indexesForKeys(table.definition);
    for (const index of [...table.indexes, ...standIns]) {
      const hinted = { ...source, hint: clause(FORCED_INDEX, forceIndex(index.name)) };
      const setup = standIns.includes(index) ? [...subject.setup, index] : subject.setup;
      const forced = replaced<Statement, NamedSource>(statement, source, hinted);
      yield withTested({ ...subject, setup }, forced);
    }
  }
}

/** A sort, a maximum or a descending key may only turn a scan round. */
function backwards(subject: Case, runner: CaseRunner): Case[] {
  const { backwardScans } = runner.connection.grammar.syntax;
  if (!backwardScans) return [];
  return [{ ...subject, setup: [...subject.setup, clause("planner-setting", backwardScans)] }];
}

export function forcedPlans(subject: Case, runner: CaseRunner): Case[] {
  const orders = [subject, ...fixedJoinOrders(subject)];
  const indexed = orders.flatMap((ordered) => [...forcedIndexes(ordered, runner)]);
  return [...orders, ...backwards(subject, runner), ...indexed].slice(0, MOST_PLANS);
}
