/**
 * A reduced case may keep parts that its bug does not need: those that lead the planner to a plan,
 * those without which its reference would go wrong too, and those that keep it unambiguous. They
 * belong in a report, but would give one bug several signatures.
 */

import type { Switch } from "../../generate/grammar.ts";
import type { Check } from "../../oracles/oracle.ts";
import { plan } from "../../oracles/plan.ts";
import { steps } from "../../oracles/steps.ts";
import { twin } from "../../oracles/twin.ts";
import { visit } from "../../sql/walk.ts";
import { isDifferential } from "../against-baseline.ts";
import { type Case, isCheck, testedStatement } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { featuresOfCase } from "../features.ts";
import { needsOf } from "../needs.ts";
import { forcedPlans } from "./forced-plans.ts";
import type { Reducer } from "./reducer.ts";

const CUTS_FOR_A_KIND = 3;

function kindsOf(subject: Case, runner: CaseRunner): readonly string[] {
  const features = featuresOfCase(subject);
  return needsOf({ symptom: "", features }, runner.connection.grammar).main;
}

function sizeOf(subject: Case): number {
  let size = 0;
  visit([subject.setup, testedStatement(subject)], () => void size++);
  return size;
}

/** For each kind of SQL, the variants that lack it and keep the most of all else. */
async function gentlestCuts(reducer: Reducer, runner: CaseRunner): Promise<Set<Case>> {
  const needed = kindsOf(reducer.best, runner);
  if (needed.length === 0) return new Set();
  const cuts = (await reducer.variants())
    .map((variant) => ({ variant, kinds: kindsOf(variant, runner) }))
    .filter(({ kinds }) => kinds.length < needed.length)
    .map((cut) => ({ ...cut, size: sizeOf(cut.variant) }))
    .sort((one, other) => other.kinds.length - one.kinds.length || other.size - one.size);
  return new Set(
    needed.flatMap((kind) =>
      cuts
        .filter(({ kinds }) => !kinds.includes(kind))
        .slice(0, CUTS_FOR_A_KIND)
        .map(({ variant }) => variant),
    ),
  );
}

/** The case's own reference, and those that share the least with its query. */
function withOtherReferences(subject: Case, runner: CaseRunner, cure?: Switch): Case[] {
  const { setup, test } = subject;
  if (!isCheck(test)) return [subject];
  const comparison = test.comparison === "count" ? "rows" : test.comparison;
  const { query } = test;
  const stored = runner.connection.address.target.existing ? [] : [steps, twin];
  const others: Check[] = cure
    ? [{ oracle: plan, query, comparison: "rows", settings: cure }]
    : stored.map((oracle) => ({ oracle, query, comparison }));
  return [subject, ...others.map((other) => ({ setup, test: other }))];
}

/** Gives each cut that has failed more chances: under forced plans, and with other references. */
async function cutOneKind(reducer: Reducer, runner: CaseRunner, cure?: Switch): Promise<boolean> {
  for (const cut of await gentlestCuts(reducer, runner)) {
    const chances = forcedPlans(cut, runner)
      .flatMap((forced) => withOtherReferences(forced, runner, cure))
      .filter((variant) => variant !== cut);
    for (const variant of chances)
      if (!reducer.outOfTime && (await reducer.attempt(variant))) return true;
  }
  return false;
}

/**
 * The case without such parts. It may be ambiguous, so it is never reported. It keeps the cure, so
 * as not to end at another bug.
 */
export async function essenceOf(
  reducer: Reducer,
  runner: CaseRunner,
  cure?: Switch,
): Promise<Case> {
  if (!reducer.symptom.startsWith("logic") || isDifferential(reducer.best)) return reducer.best;
  const fork = reducer.fork(async (variant) => {
    const question = cure && runner.question(variant);
    return !question || (await runner.cures(runner.setupSql(variant), question, [cure])).length > 0;
  });
  while (await cutOneKind(fork, runner, cure)) await fork.reduce();
  await fork.cutDeclarations();
  return fork.best;
}
