/**
 * A reduced case may keep parts that its bug does not need: those that keep it unambiguous, those
 * that decide the order of a join, and those without which its reference would go wrong too. They
 * belong in a report, but would give one bug several signatures.
 */

import { steps } from "../../oracles/steps.ts";
import type { Source } from "../../sql/tree.ts";
import { isDifferential } from "../against-baseline.ts";
import { type Case, isCheck, testedStatement, withTested } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { featuresOfCase } from "../features.ts";
import type { Reducer } from "./reducer.ts";
import { plainTables } from "./swaps.ts";

/** The reference of `steps` shares the least with its query. */
async function underSteps(reducer: Reducer, runner: CaseRunner): Promise<Case> {
  const { best } = reducer;
  const { setup, test } = best;
  if (!isCheck(test) || test.oracle === steps || runner.connection.address.target.existing)
    return best;
  const comparison = test.comparison === "count" ? "rows" : test.comparison;
  const fork = reducer.from(best);
  if (!(await fork.attempt({ setup, test: { oracle: steps, query: test.query, comparison } })))
    return best;
  await fork.cutParts();
  return featuresOfCase(fork.best).length < featuresOfCase(best).length ? fork.best : best;
}

/** The case with each of its sources first in turn, in a join whose order an engine may keep. */
export function* fixedJoinOrders(subject: Case): Generator<Case> {
  const query = testedStatement(subject);
  if (query.kind !== "select" || query.from.length < 2) return;
  const isLoose = ({ join, on, using, natural }: Source): boolean =>
    ["comma", "cross", "inner"].includes(join) && !on && !using && !natural;
  if (!query.from.every(isLoose)) return;
  for (const [at, first] of query.from.entries()) {
    const others = query.from.toSpliced(at, 1).map((one): Source => ({ ...one, join: "cross" }));
    yield withTested(subject, { ...query, from: [{ ...first, join: "comma" }, ...others] });
  }
}

/** A special table or a sort may only make the planner choose one order for a join. */
async function inFixedOrder(reducer: Reducer, runner: CaseRunner): Promise<Case> {
  const { best } = reducer;
  for (const ordered of fixedJoinOrders(best)) {
    const fork = reducer.from(best);
    if (!(await fork.attempt(ordered))) continue;
    await fork.repeat([(subject) => plainTables(subject, runner), withoutSorting]);
    if (featuresOfCase(fork.best).length < featuresOfCase(best).length) return fork.best;
  }
  return best;
}

function withoutSorting(subject: Case): Case[] {
  const query = testedStatement(subject);
  const sorts = query.kind === "select" && !!query.orderBy?.length;
  return sorts ? [withTested(subject, { ...query, orderBy: undefined })] : [];
}

/** The case without such parts. It may be ambiguous, so it is never reported. */
export async function essenceOf(reducer: Reducer, runner: CaseRunner): Promise<Case> {
  if (!reducer.symptom.startsWith("logic") || isDifferential(reducer.best)) return reducer.best;
  const ordered = reducer.from(await inFixedOrder(reducer, runner));
  const fork = reducer.from(await underSteps(ordered, runner));
  await fork.cutDeclarations();
  return fork.best;
}
