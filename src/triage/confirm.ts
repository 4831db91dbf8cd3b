/** Showing a failure on a fresh database: as it was found, and again as it will be reported. */

import { raw } from "../sql/build.ts";
import { type Candidate, type Case, type Misbehaviour, symptomOf } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { canonicalNames } from "./reduce/polish.ts";
import type { Question } from "./trial.ts";

/** A case as text, and what the engine did with it. */
export interface Shown {
  readonly setup: readonly string[];
  readonly question: Question;
  readonly verdict: Misbehaviour;
  readonly plans?: Readonly<Record<"optimized" | "reference", string[]>>;
}

const CONFIRMATION_TRIES = 3;

/** Nothing unless it fails with this symptom. */
export async function show(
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

/**
 * A planner that takes a few rows for billions can be slow without any bug, so a hang must survive
 * true statistics.
 */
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

/**
 * The case that shows the failure again: at first without the statements that the engine refused.
 */
export async function confirm(
  runner: CaseRunner,
  candidate: Candidate,
  symptom: string,
): Promise<Case | undefined> {
  for (const quickSetup of runner.connection.grammar.draft ? [true, false] : [false]) {
    runner.quickSetup = quickSetup;
    for (let attempt = 0; attempt < CONFIRMATION_TRIES; attempt++) {
      const setup = attempt === 0 ? candidate.setup : candidate.fullSetup;
      const subject = { setup, test: candidate.test };
      if (await showCase(runner, subject, symptom)) return subject;
      // Each try of a slow query is dear, and this one has not been seen to fail.
      if (candidate.unproven) return undefined;
      runner.forget();
    }
  }
  return undefined;
}

function withCanonicalNames(
  setup: readonly string[],
  question: Question,
): Pick<Shown, "setup" | "question"> {
  const rename = canonicalNames();
  const renamed = setup.map(rename);
  if ("statement" in question)
    return { setup: renamed, question: { ...question, statement: rename(question.statement) } };
  const { staging } = question;
  const fixtures = staging?.fixtures?.map(({ name, create, drop }) => ({
    create: create.map(rename),
    name: rename(name),
    drop: rename(drop),
  }));
  const writes = staging?.writes?.map(rename);
  const sides = { optimized: rename(question.optimized), reference: rename(question.reference) };
  return {
    setup: renamed,
    question: { ...question, ...sides, staging: staging && { ...staging, fixtures, writes } },
  };
}

/** With shorter statements for the tables of its reference, if that changes neither result. */
async function briefest(
  runner: CaseRunner,
  setup: readonly string[],
  question: Question,
): Promise<Question> {
  if (!("optimized" in question) || !question.staging?.fixtures?.some(({ brief }) => brief))
    return question;
  const fixtures = question.staging.fixtures.map((one) => ({
    ...one,
    create: one.brief?.() ?? one.create,
  }));
  const shorter = { ...question, staging: { ...question.staging, fixtures } };
  const [long, short] = [await runner.run(setup, question), await runner.run(setup, shorter)];
  return Bun.deepEquals(long, short) ? shorter : question;
}

/** The polished case with canonical names, shown once more on a fresh database. */
async function finish(
  runner: CaseRunner,
  subject: Case,
  symptom: string,
): Promise<Shown | undefined> {
  const setup = runner.setupSql(subject);
  const asked = runner.question(subject);
  const question = asked && (await briefest(runner, setup, asked));
  runner.forget();
  if (!question || runner.connection.address.target.existing)
    return show(runner, setup, question, symptom);
  const canonical = withCanonicalNames(setup, question);
  return (
    (await show(runner, canonical.setup, canonical.question, symptom)) ??
    show(runner, setup, question, symptom)
  );
}

/** A finding shows the ordinary statements, unless only their quick form fails. */
export async function finishPlainly(
  runner: CaseRunner,
  subject: Case,
  symptom: string,
): Promise<Shown | undefined> {
  if (!runner.quickSetup) return finish(runner, subject, symptom);
  runner.quickSetup = false;
  const shown = await finish(runner, subject, symptom).finally(() => {
    runner.quickSetup = true;
  });
  return shown ?? finish(runner, subject, symptom);
}
