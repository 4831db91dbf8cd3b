/**
 * The failures of one database, as a worker hands them to triage and announces them to the
 * supervisor.
 */

import type { Failure } from "../engine/dialect.ts";
import { formatSeed } from "../generate/seed.ts";
import { raw } from "../sql/build.ts";
import { findingAsSeen } from "../triage/as-seen.ts";
import { type Candidate, symptomOf, symptomOfFailure } from "../triage/case.ts";
import type { CaseRunner } from "../triage/case-runner.ts";
import type { DuplicateCache } from "../triage/duplicate-cache.ts";
import { featuresOfCase } from "../triage/features.ts";
import type { Job, Suspect } from "./protocol.ts";

export interface Examined {
  readonly candidate: Candidate;
  readonly suspect: Suspect;
}

/** A crash that did not come back, with all of its database's statements. */
export function unexplainedCrash(crash: Failure, sent: readonly string[]): Candidate {
  const setup = sent.map(raw);
  const statement = setup.pop() ?? raw("");
  const failure = { ...crash, message: `${crash.message}, in this statement or an earlier one` };
  return {
    setup,
    fullSetup: setup,
    test: { statement, origin: "setup" },
    seen: { status: "failed", failure, sql: statement.sql },
  };
}

/** The statement that got no answer, if the failure is a crash. */
export function fatalSql({ seen }: Candidate): string | undefined {
  return seen.status === "failed" && seen.failure.failure === "crash" ? seen.sql : undefined;
}

/** A crash may be the late effect of any statement before it, queries included. */
export function withHistory(candidate: Candidate, sent: readonly string[]): Candidate {
  const fatal = fatalSql(candidate);
  const at = fatal === undefined ? -1 : sent.lastIndexOf(fatal);
  return at < 0 ? candidate : { ...candidate, history: sent.slice(0, at) };
}

/**
 * Whether a failure has the symptom and all the features of a known bug. One that has not is
 * certainly new.
 */
export function isFamiliar(candidate: Candidate, duplicates: DuplicateCache | undefined): boolean {
  const features = featuresOfCase(candidate);
  return duplicates?.resemblesKnown(symptomOf(candidate.seen), features) ?? false;
}

/** Those of a database's failures that the job asks for. */
export function examine(
  runner: CaseRunner,
  job: Job,
  candidates: readonly Candidate[],
  duplicates: DuplicateCache | undefined,
): Examined[] {
  return candidates.flatMap((candidate, number) => {
    const symptom = symptomOf(candidate.seen);
    if (job.only && !job.only.some((one) => one.number === number && one.symptom === symptom))
      return [];
    const finding = findingAsSeen(runner, candidate, formatSeed(job.seed));
    const seenTwice = job.seen && !candidate.unproven && symptom === symptomOfFailure(job.seen);
    // Only triage can tell whether a baseline has the bug too.
    const reportable = Boolean(seenTwice) && !runner.baseline && !isFamiliar(candidate, duplicates);
    return { candidate, suspect: { number, symptom, finding, reportable } };
  });
}
