/** Experiments that say what a failure depends on, and which side of its pair is wrong. */

import type { Finding } from "../findings/finding.ts";
import type { Switch } from "../generate/grammar.ts";
import { preparationOf } from "../oracles/staging.ts";
import { steps } from "../oracles/steps.ts";
import { type Difference, type Result, resultOf, type SqlPair } from "../oracles/verdict.ts";
import { print } from "../sql/print.ts";
import { type Case, isCheck } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import type { Shown } from "./confirm.ts";
import type { Question } from "./trial.ts";

async function planOf(
  runner: CaseRunner,
  setup: readonly string[],
  sql: string,
  view: "lines" | "shape",
): Promise<string[]> {
  const { plans } = runner.connection.grammar;
  const rows = await runner.read(setup, plans.explain(sql));
  return rows ? plans[view](rows) : [];
}

export interface Explanation {
  /** The switches that cure the pair. */
  readonly cures: readonly Switch[];
  /** The first of them that does more than change costs. */
  readonly blamed?: string;
  /** The steps of the optimized plan. */
  readonly plan: readonly string[];
  /** Whether one of them looks rows up by a key that no statement declares. */
  readonly searches: boolean;
}

export function blamedAmong(cures: readonly Switch[]): string | undefined {
  return cures.find(({ costOnly }) => !costOnly)?.name;
}

export async function explain(
  runner: CaseRunner,
  setup: readonly string[],
  question: Question | undefined,
): Promise<Explanation> {
  if (!question || !("optimized" in question)) return { cures: [], plan: [], searches: false };
  const { plans, switches } = runner.connection.grammar;
  const plan = await planOf(runner, setup, question.optimized, "shape");
  const cures = await runner.cures(setup, question, switches);
  return {
    cures,
    blamed: blamedAmong(cures),
    plan,
    searches: plan.some((step) => plans.search?.test(step)),
  };
}

export function explainCase(runner: CaseRunner, subject: Case): Promise<Explanation> {
  return explain(runner, runner.setupSql(subject), runner.question(subject));
}

export async function isCuredBy(runner: CaseRunner, subject: Case, cure: Switch): Promise<boolean> {
  const question = runner.question(subject);
  return !!question && (await runner.cures(runner.setupSql(subject), question, [cure])).length > 0;
}

/** A wrong result with the plans of both sides. */
export async function withPlans(runner: CaseRunner, shown: Shown): Promise<Shown> {
  const { setup, question, verdict } = shown;
  if (verdict.status !== "differ" || !("optimized" in question)) return shown;
  const prepared = [...setup, ...preparationOf(question)];
  const optimized = await planOf(runner, prepared, question.optimized, "lines");
  const switched = [...prepared, ...(question.staging?.settings?.off ?? [])];
  const other = (question.staging?.onBaseline && runner.baseline) || runner;
  const reference = await planOf(other, switched, question.reference, "lines");
  return { ...shown, plans: { optimized, reference } };
}

/** A statement of the setup that the failure goes away without. */
export interface NeededStatement {
  readonly at: number;
  readonly name: string;
}

/** The indexes and settings among those. */
export async function neededStatements(
  runner: CaseRunner,
  subject: Case,
  { setup, question }: Shown,
): Promise<NeededStatement[]> {
  const needed: NeededStatement[] = [];
  for (const [at, statement] of "optimized" in question ? subject.setup.entries() : []) {
    const isSetting =
      statement.kind === "apply" &&
      /^\w+ [\w .]+=/.test(print(statement)) &&
      statement.args.length === 0;
    if (statement.kind !== "create-index" && !isSetting) continue;
    const { verdict } = await runner.run(setup.toSpliced(at, 1), question);
    const name = isSetting ? `${setup[at]}` : `index ${/INDEX (\S+)/.exec(setup[at] ?? "")?.[1]}`;
    if (verdict?.status === "agree") needed.push({ at, name });
  }
  return needed;
}

/** What the optimized side gives after a setup on which the pair agrees. */
async function curedResult(
  runner: CaseRunner,
  setup: readonly string[],
  pair: SqlPair,
): Promise<Result | undefined> {
  const rows = await runner.read([...setup, ...preparationOf(pair)], pair.optimized);
  return rows && resultOf(rows, pair.comparison);
}

/** What the query gives when it is computed step by step, if that is not what it gives itself. */
async function stepwiseResult(runner: CaseRunner, subject: Case): Promise<Result | undefined> {
  const { setup, test } = subject;
  if (!isCheck(test) || test.oracle === steps || runner.connection.address.target.existing)
    return undefined;
  const comparison = test.comparison === "count" ? "rows" : test.comparison;
  const question = runner.question({
    setup,
    test: { oracle: steps, query: test.query, comparison },
  });
  const verdict = question && (await runner.run(runner.setupSql(subject), question)).verdict;
  if (verdict?.status !== "differ") return undefined;
  const { reference } = verdict;
  return test.comparison === "count" && Array.isArray(reference)
    ? Number(reference[0]?.[0])
    : reference;
}

function sideUnlike(opinion: Result | undefined, verdict: Difference): Finding["wrongSide"] {
  if (Bun.deepEquals(opinion, verdict.reference)) return "optimized";
  return Bun.deepEquals(opinion, verdict.optimized) ? "reference" : undefined;
}

/**
 * By a further opinion: the answer that both sides give once the case is cured, or else `steps`.
 */
export async function wrongSideOf(
  runner: CaseRunner,
  subject: Case,
  { setup, question, verdict }: Shown,
  [cure]: readonly Switch[],
  [needed]: readonly NeededStatement[],
): Promise<Finding["wrongSide"]> {
  if (verdict.status !== "differ" || verdict.inOrderOnly || !("optimized" in question))
    return undefined;
  if (question.comparison === "changes" || question.staging?.rollsBack) return undefined;
  const cured = cure ? [...setup, ...cure.off] : needed && setup.toSpliced(needed.at, 1);
  const opinion = cured
    ? await curedResult(runner, cured, question)
    : await stepwiseResult(runner, subject);
  runner.forget();
  return sideUnlike(opinion, verdict);
}
