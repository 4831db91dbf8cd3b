/** From a failure to a finding: confirm, recognise, reduce, explain, sign. */

import { openConnection } from "../engine/connection.ts";
import type { Finding } from "../findings/finding.ts";
import {
  baselineIsWrong,
  hasOnlyPlainWrites,
  isDifferential,
  isShared,
} from "./against-baseline.ts";
import { asFlaky, findingAsSeen } from "./as-seen.ts";
import { type Candidate, type Case, originOf, symptomOf, testedStatement } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { confirm, finishPlainly, showCase, withTrueStatistics } from "./confirm.ts";
import type { DuplicateCache } from "./duplicate-cache.ts";
import { evidenceOn } from "./evidence.ts";
import { explainCase } from "./explain.ts";
import { featuresIn, featuresOfCase } from "./features.ts";
import { type Needs, needsOf, resultsOf } from "./needs.ts";
import { Reducer } from "./reduce/reducer.ts";
import { type Guard, guardOfDescriptions, guardOfValidity, withWitness } from "./self-inflicted.ts";
import { causeOf, signatureOf } from "./signature.ts";
import { explainedFinding } from "./write-up.ts";

export type Triaged =
  | {
      readonly outcome: "reduced";
      readonly finding: Finding;
      readonly needs: Needs;
      readonly fingerprint: string;
    }
  | { readonly outcome: "flaky"; readonly finding: Finding }
  | { readonly outcome: "repeat"; readonly signature: string }
  /** The baseline has the bug too. */
  | { readonly outcome: "shared" }
  /** The two engines differ because the baseline is wrong. */
  | { readonly outcome: "fix" }
  /** A stall of the server that the statement did not cause. */
  | { readonly outcome: "interruption" }
  /** Only the reference was slow, or the SQL has more than one right answer. */
  | { readonly outcome: "dismissed" }
  /** Its reduction ran out of time, and it may be a repeat. */
  | { readonly outcome: "unfinished" }
  | { readonly outcome: "untriaged" };

export interface TriageSettings {
  readonly seed: string;
  /** When reduction must stop, as `Date.now()`. */
  readonly deadline: () => number;
  /** Moves the deadline, for a case that is like no known bug. */
  readonly extend?: () => void;
  /** Without it every failure is reduced. */
  readonly duplicates?: DuplicateCache;
}

const SHORTEST_HANG_MS = 150;

function notConfirmed(runner: CaseRunner, candidate: Candidate, seed: string): Triaged {
  // The baseline got a database without the statements that failed half-way on the target.
  if (candidate.unproven || isDifferential(candidate)) return { outcome: "dismissed" };
  // A server may be stalled under any statement.
  if (symptomOf(candidate.seen) === "hang" && !runner.connection.dialect.inProcess)
    return { outcome: "interruption" };
  const finding = findingAsSeen(runner, candidate, seed);
  return finding ? { outcome: "flaky", finding: asFlaky(finding) } : { outcome: "untriaged" };
}

/** What tells a repeat before its database is reduced. */
async function fingerprintOf(runner: CaseRunner, subject: Case, symptom: string): Promise<string> {
  const { cures, plan } = await explainCase(runner, subject);
  return signatureOf(runner.connection.dialect.name, [
    symptom,
    originOf(subject),
    ...featuresIn(testedStatement(subject)),
    ...cures.map(({ name }) => name),
    ...plan,
  ]);
}

/**
 * Each step that keeps a hang costs the whole time limit, so hangs are reduced under a shorter one.
 */
async function withReductionRunner<T>(
  runner: CaseRunner,
  symptom: string,
  work: (runner: CaseRunner) => Promise<T>,
): Promise<T> {
  if (symptom !== "hang") return work(runner);
  const { address, dialect } = runner.connection;
  const statementMs = Math.max(SHORTEST_HANG_MS, Math.round(address.limits.statementMs / 10));
  const connection = await openConnection(dialect, {
    ...address,
    limits: { ...address.limits, statementMs },
  });
  return work(runner.on(connection)).finally(() => connection.session.close());
}

async function reduceFully(runner: CaseRunner, reducer: Reducer): Promise<void> {
  await reducer.reduce();
  if (!runner.quickSetup || runner.differsWhenQuick(reducer.best)) return;
  // What rules out the quick setup may have stayed only because the case does not fail with it.
  runner.quickSetup = false;
  await reducer.reduce();
}

/** A regression must not be reduced to a bug that the baseline has too. */
function guardFor(runner: CaseRunner, confirmed: Case, { seen }: Candidate): Guard {
  const own =
    guardOfValidity(runner, confirmed, seen) ??
    (seen.status === "differ" ? guardOfDescriptions(confirmed) : undefined);
  return async (variant, verdict) =>
    (await own?.(variant, verdict)) !== false &&
    !(await isShared(runner, variant, symptomOf(seen)));
}

/** Why a failure that has come back is no finding, if it is none. */
async function objectionTo(
  runner: CaseRunner,
  subject: Case,
  { seen }: Candidate,
): Promise<Triaged | undefined> {
  const isUnvetted = runner.usersSql || isDifferential(subject);
  if (isUnvetted && seen.status === "differ" && (await runner.ambiguityOf(subject)))
    return { outcome: "dismissed" };
  if (await isShared(runner, subject, symptomOf(seen))) return { outcome: "shared" };
  return undefined;
}

export async function triage(
  runner: CaseRunner,
  found: Candidate,
  { seed, deadline, extend, duplicates }: TriageSettings,
): Promise<Triaged> {
  const candidate = await withWitness(runner, withTrueStatistics(runner, found));
  const symptom = symptomOf(candidate.seen);
  const confirmed = await confirm(runner, candidate, symptom);
  if (!confirmed) return notConfirmed(runner, candidate, seed);
  const objection = await objectionTo(runner, confirmed, candidate);
  if (objection) return objection;
  const { dialect, grammar, session } = runner.connection;
  const keepsRejected = confirmed.setup !== candidate.setup;
  const guard = guardFor(runner, confirmed, candidate);

  return withReductionRunner(runner, symptom, async (reducing) => {
    const reducer = new Reducer(reducing, confirmed, symptom, deadline, keepsRejected, guard);
    await reducer.trimQuery();
    if (await baselineIsWrong(runner, reducer.best)) return { outcome: "fix" };
    const fingerprint = await fingerprintOf(reducing, reducer.best, symptom);
    const repeated = duplicates?.recognise(fingerprint);
    if (repeated) return { outcome: "repeat", signature: repeated };

    await reduceFully(reducing, reducer);
    // A case that is not minimal would get a signature of its own even if it is a repeat.
    if (reducer.outOfTime && duplicates?.resemblesKnown(symptom, featuresOfCase(reducer.best)))
      return { outcome: "unfinished" };
    if (reducer.outOfTime && extend) {
      extend();
      await reduceFully(reducing, reducer);
    }
    const minimal = !reducer.outOfTime;
    if (await baselineIsWrong(runner, reducer.best)) return { outcome: "fix" };
    if (isDifferential(reducer.best) && !hasOnlyPlainWrites(reducer.best.setup))
      return { outcome: "dismissed" };
    const explanation = await explainCase(reducing, reducer.best);
    // The experiments take whatever time is left, so the case is polished before them.
    const unpolished = reducer.fork();
    await reducer.polish();
    const evidence = await evidenceOn(reducing, unpolished, explanation);
    const { features } = evidence;
    const cause = causeOf(needsOf(evidence, grammar));

    await session.reset(true);
    runner.forget();
    const polished = await finishPlainly(runner, reducer.best, symptom);
    // A difference from the baseline was vetted only in its reduced form.
    const shown =
      polished ??
      (isDifferential(confirmed) ? undefined : await showCase(runner, confirmed, symptom));
    if (!shown) return notConfirmed(runner, candidate, seed);
    const finding = await explainedFinding(
      runner,
      polished ? reducer.best : confirmed,
      shown,
      polished && explanation,
      {
        signature: signatureOf(dialect.name, cause),
        seed,
        cause,
        features: [...features],
        reduced: minimal && polished !== undefined,
      },
    );
    const needs = needsOf({ ...evidence, results: resultsOf(finding) }, grammar);
    return { outcome: "reduced", fingerprint, needs, finding };
  });
}
