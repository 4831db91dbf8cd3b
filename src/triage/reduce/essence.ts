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
import { isCuredBy } from "../explain.ts";
import { featuresOfCase } from "../features.ts";
import { needsOf } from "../needs.ts";
import { forcedPlans } from "./forced-plans.ts";
import type { Reducer } from "./reducer.ts";

const CUTS_FOR_A_KIND = 4;

function kindsOf(subject: Case, runner: CaseRunner): readonly string[] {
  const features = featuresOfCase(subject);
  return needsOf({ symptom: "", features }, runner.connection.grammar).main;
}

/** A LEFT JOIN in the place of a RIGHT or FULL JOIN is a cut too. */
const weightOf = (kinds: readonly string[]): number =>
  kinds.length + (kinds.includes("right-join") ? 0.5 : 0);

function sizeOf(subject: Case): number {
  let size = 0;
  visit([subject.setup, testedStatement(subject)], () => void size++);
  return size;
}

interface Cut {
  readonly variant: Case;
  readonly kinds: readonly string[];
  readonly size: number;
}

const byGentleness = (one: Cut, other: Cut): number =>
  other.kinds.length - one.kinds.length || other.size - one.size;

/**
 * For each kind of SQL, the variants that lack it and keep the most of all else. Those of one pass
 * are much alike, so each pass gives one.
 */
async function gentlestCuts(reducer: Reducer, runner: CaseRunner): Promise<Set<Case>> {
  const needed = kindsOf(reducer.best, runner);
  if (needed.length === 0) return new Set();
  const passes = (await reducer.variants()).map((variants) =>
    variants
      .map((variant) => ({ variant, kinds: kindsOf(variant, runner) }))
      .filter(({ kinds }) => weightOf(kinds) < weightOf(needed))
      .map((cut) => ({ ...cut, size: sizeOf(cut.variant) }))
      .sort(byGentleness),
  );
  const without = (kind: string): Cut[] =>
    passes
      .flatMap((cuts) => cuts.find(({ kinds }) => !kinds.includes(kind)) ?? [])
      .sort(byGentleness)
      .slice(0, CUTS_FOR_A_KIND);
  return new Set(needed.flatMap(without).map(({ variant }) => variant));
}

/** The case's own reference, and those that share the least with its query. */
function withOtherReferences(subject: Case, runner: CaseRunner, cure?: Switch): Case[] {
  const { setup, test } = subject;
  if (!isCheck(test)) return [subject];
  const comparison = test.comparison === "count" ? "rows" : test.comparison;
  const { query } = test;
  const stored = runner.connection.address.target.existing ? [] : [steps, twin];
  const others: Check[] = stored.map((oracle) => ({ oracle, query, comparison }));
  if (cure) others.unshift({ oracle: plan, query, comparison: "rows", settings: cure });
  return [subject, ...others.map((other) => ({ setup, test: other }))];
}

interface Chance {
  readonly cut: Case;
  readonly variant: Case;
}

/** Each cut has failed as it is, and gets more chances: under forced plans, and with other references. */
function* chancesOf(cuts: Iterable<Case>, runner: CaseRunner, cure?: Switch): Generator<Chance> {
  for (const cut of cuts) {
    for (const forced of forcedPlans(cut, runner)) {
      for (const variant of withOtherReferences(forced, runner, cure))
        if (variant !== cut) yield { cut, variant };
    }
  }
}

async function agrees(subject: Case, runner: CaseRunner): Promise<boolean> {
  const question = runner.question(subject);
  if (!question) return false;
  return (await runner.run(runner.setupSql(subject), question)).verdict?.status === "agree";
}

/**
 * The case without such parts. It may be ambiguous, so it is never reported. It keeps the cure, so
 * as not to end at another bug, unless a forced plan or another reference can stand in for that
 * optimization.
 */
export async function essenceOf(
  reducer: Reducer,
  runner: CaseRunner,
  cure?: Switch,
): Promise<Case> {
  if (!reducer.symptom.startsWith("logic") || isDifferential(reducer.best)) return reducer.best;
  let held = cure;
  const keepsCure = async (variant: Case): Promise<boolean> =>
    !held || isCuredBy(runner, variant, held);
  let chance: Chance | undefined;
  const fork = reducer.fork(
    async (variant) => (await keepsCure(variant)) || (!!chance && agrees(chance.cut, runner)),
  );
  const cutOneKind = async (): Promise<boolean> => {
    for (const next of chancesOf(await gentlestCuts(fork, runner), runner, held)) {
      if (fork.outOfTime) break;
      chance = next;
      const isTaken = await fork.attempt(next.variant);
      chance = undefined;
      if (!isTaken) continue;
      if (!(await keepsCure(fork.best))) held = undefined;
      return true;
    }
    return false;
  };
  while (await cutOneKind()) await fork.reduce();
  await fork.cutDeclarations();
  return fork.best;
}
