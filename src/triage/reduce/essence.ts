/**
 * A reduced case may keep parts that its bug does not need: those that keep it unambiguous, and
 * those without which its reference would go wrong too. They belong in a report, but would give one
 * bug several signatures.
 */

import { steps } from "../../oracles/steps.ts";
import { isDifferential } from "../against-baseline.ts";
import { type Case, isCheck } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { featuresOfCase } from "../features.ts";
import type { Reducer } from "./reducer.ts";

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

/** The case without such parts. It may be ambiguous, so it is never reported. */
export async function essenceOf(reducer: Reducer, runner: CaseRunner): Promise<Case> {
  if (!reducer.symptom.startsWith("logic") || isDifferential(reducer.best)) return reducer.best;
  const fork = reducer.from(await underSteps(reducer, runner));
  await fork.cutDeclarations();
  return fork.best;
}
