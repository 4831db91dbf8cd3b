/** Showing a failure on a fresh database: as it was found, and again as it will be reported. */

import { raw } from "../sql/build.ts";
import { type Candidate, type Case, symptomOf } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { canonicalNames } from "./reduce/polish.ts";
import type { Question } from "./trial.ts";
import type { Shown } from "./write-up.ts";

const CONFIRMATION_TRIES = 3;

async function show(
  runner: CaseRunner,
  setup: readonly string[],
  question: Question | undefined,
  symptom: string,
): Promise<Shown | undefined> {
  const verdict = question && (await runner.run(setup, question)).verdict;
  const same =
    (verdict?.status === "differ" || verdict?.status === "failed") &&
    symptomOf(verdict) === symptom;
  return question && same ? { setup, question, verdict } : undefined;
}

export function showCase(
  runner: CaseRunner,
  subject: Case,
  symptom: string,
): Promise<Shown | undefined> {
  return show(runner, runner.setupSql(subject), runner.question(subject), symptom);
}

/** A planner that takes a few rows for billions can be slow without any bug, so a hang must survive true statistics. */
export function withTrueStatistics(runner: CaseRunner, candidate: Candidate): Candidate {
  const { analyze } = runner.connection.grammar;
  if (!analyze || symptomOf(candidate.seen) !== "hang") return candidate;
  const extra = [...runner.catalog(candidate).tables.keys()].map((table) => raw(analyze(table)));
  return {
    ...candidate,
    setup: [...candidate.setup, ...extra],
    fullSetup: [...candidate.fullSetup, ...extra],
  };
}

export async function confirm(
  runner: CaseRunner,
  candidate: Candidate,
  symptom: string,
): Promise<{ subject: Case; shown: Shown } | undefined> {
  for (const drafting of runner.connection.grammar.draft ? [true, false] : [false]) {
    runner.drafting = drafting;
    for (let attempt = 0; attempt < CONFIRMATION_TRIES; attempt++) {
      const subject = {
        setup: attempt === 0 ? candidate.setup : candidate.fullSetup,
        test: candidate.test,
      };
      const shown = await showCase(runner, subject, symptom);
      if (shown) return { subject, shown };
      runner.forget();
    }
  }
  return undefined;
}

/** The polished case with canonical names, shown once more on a fresh database. */
async function finish(
  runner: CaseRunner,
  subject: Case,
  symptom: string,
): Promise<Shown | undefined> {
  const [setup, question] = [runner.setupSql(subject), runner.question(subject)];
  runner.forget();
  if (!question || runner.connection.address.target.existing)
    return show(runner, setup, question, symptom);
  const asked =
    "statement" in question ? [question.statement] : [question.optimized, question.reference];
  const renamed = canonicalNames([...setup, ...asked]);
  const [first = "", second = ""] = renamed.slice(setup.length);
  const canonical =
    "statement" in question
      ? { ...question, statement: first }
      : { ...question, optimized: first, reference: second };
  return (
    (await show(runner, renamed.slice(0, setup.length), canonical, symptom)) ??
    show(runner, setup, question, symptom)
  );
}

/** A finding shows the ordinary statements, unless only their draft fails. */
export async function finishPlainly(
  runner: CaseRunner,
  subject: Case,
  symptom: string,
): Promise<Shown | undefined> {
  if (!runner.drafting) return finish(runner, subject, symptom);
  runner.drafting = false;
  const shown = await finish(runner, subject, symptom).finally(() => {
    runner.drafting = true;
  });
  return shown ?? finish(runner, subject, symptom);
}
