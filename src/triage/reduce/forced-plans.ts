/** The same query with the order of its join, its index or its direction taken out of the planner's hands. */

import { clause, conjunction } from "../../sql/build.ts";
import type { NamedSource, Select, Source, Statement } from "../../sql/tree.ts";
import { nodesOf, replaced } from "../../sql/walk.ts";
import { type Case, testedStatement, withTested } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";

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

function* forcedIndexes(subject: Case, runner: CaseRunner): Generator<Case> {
  const { forceIndex } = runner.connection.grammar.syntax;
  if (!forceIndex) return;
  const statement = testedStatement(subject);
  const { tables } = runner.catalog(subject);
  for (const source of nodesOf(statement, "named")) {
    for (const { name } of source.hint ? [] : (tables.get(source.name)?.indexes ?? [])) {
      const hinted = { ...source, hint: clause(FORCED_INDEX, forceIndex(name)) };
      yield withTested(subject, replaced<Statement, NamedSource>(statement, source, hinted));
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
