/** Showing a failure on a fresh database: as it was found, and again as it will be reported. */

import { raw } from "../sql/build.ts";
import { type Candidate, type Case, symptomOf } from "./case.ts";
import type { Lab } from "./lab.ts";
import { canonicalNames } from "./reduce/polish.ts";
import type { Question } from "./trial.ts";
import type { Shown } from "./write-up.ts";

const CONFIRMATION_TRIES = 3;

async function show(
  lab: Lab,
  setup: readonly string[],
  question: Question | undefined,
  symptom: string,
): Promise<Shown | undefined> {
  const verdict = question && (await lab.run(setup, question)).verdict;
  const same = (verdict?.status === "differ" || verdict?.status === "failed") && symptomOf(verdict) === symptom;
  return question && same ? { setup, question, verdict } : undefined;
}

export function showCase(lab: Lab, subject: Case, symptom: string): Promise<Shown | undefined> {
  return show(lab, lab.setupSql(subject), lab.question(subject), symptom);
}

/** A planner that takes a few rows for billions can be slow without any bug, so a hang must survive true statistics. */
export function withTrueStatistics(lab: Lab, candidate: Candidate): Candidate {
  const { analyze } = lab.link.grammar;
  if (!analyze || symptomOf(candidate.seen) !== "hang") return candidate;
  const extra = [...lab.catalog(candidate).tables.keys()].map((table) => raw(analyze(table)));
  return { ...candidate, setup: [...candidate.setup, ...extra], fullSetup: [...candidate.fullSetup, ...extra] };
}

export async function confirm(
  lab: Lab,
  candidate: Candidate,
  symptom: string,
): Promise<{ subject: Case; shown: Shown } | undefined> {
  for (const drafting of lab.link.grammar.draft ? [true, false] : [false]) {
    lab.drafting = drafting;
    for (let attempt = 0; attempt < CONFIRMATION_TRIES; attempt++) {
      const subject = { setup: attempt === 0 ? candidate.setup : candidate.fullSetup, test: candidate.test };
      const shown = await showCase(lab, subject, symptom);
      if (shown) return { subject, shown };
      lab.forget();
    }
  }
  return undefined;
}

/** The polished case with canonical names, shown once more on a fresh database. */
async function finish(lab: Lab, subject: Case, symptom: string): Promise<Shown | undefined> {
  const [setup, question] = [lab.setupSql(subject), lab.question(subject)];
  lab.forget();
  if (!question || lab.link.address.target.existing) return show(lab, setup, question, symptom);
  const asked = "statement" in question ? [question.statement] : [question.optimized, question.reference];
  const renamed = canonicalNames([...setup, ...asked]);
  const [first = "", second = ""] = renamed.slice(setup.length);
  const canonical =
    "statement" in question ? { ...question, statement: first } : { ...question, optimized: first, reference: second };
  return (await show(lab, renamed.slice(0, setup.length), canonical, symptom)) ?? show(lab, setup, question, symptom);
}

/** A finding shows the ordinary statements, unless only their draft fails. */
export async function finishPlainly(lab: Lab, subject: Case, symptom: string): Promise<Shown | undefined> {
  if (!lab.drafting) return finish(lab, subject, symptom);
  lab.drafting = false;
  const shown = await finish(lab, subject, symptom).finally(() => {
    lab.drafting = true;
  });
  return shown ?? finish(lab, subject, symptom);
}
