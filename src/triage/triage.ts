/** From a failure to a finding: confirm, recognise, reduce, explain, sign. */

import { openConnection } from "../engine/connection.ts";
import type { Finding } from "../findings/finding.ts";
import type { Switch } from "../generate/grammar.ts";
import { isWrongRefusal } from "../oracles/verdict.ts";
import { asFlaky, findingAsSeen } from "./as-seen.ts";
import { type Candidate, type Case, originOf, symptomOf, testedStatement } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { confirm, finishPlainly, showCase, withTrueStatistics } from "./confirm.ts";
import type { DuplicateCache } from "./duplicate-cache.ts";
import { featuresIn } from "./features.ts";
import { POLISH } from "./reduce/polish.ts";
import { Reducer } from "./reduce/reducer.ts";
import { guardOfDescriptions, guardOfValidity, withWitness } from "./self-inflicted.ts";
import { causeOf, signatureOf } from "./signature.ts";
import { neededStatements, planOf, titleOf, withPlans, writeUp } from "./write-up.ts";

export type Triaged =
  | { readonly outcome: "reduced"; readonly finding: Finding; readonly fingerprint: string }
  | { readonly outcome: "flaky"; readonly finding: Finding }
  | { readonly outcome: "repeat"; readonly signature: string }
  /** A stall of the server that the statement did not cause. */
  | { readonly outcome: "interruption" }
  /** Only the reference was slow, or users' SQL has more than one right answer. */
  | { readonly outcome: "dismissed" }
  | { readonly outcome: "untriaged" };

export interface TriageSettings {
  readonly seed: string;
  /** When reduction must stop, as `Date.now()`. */
  readonly deadline: () => number;
  /** Without it every failure is reduced. */
  readonly duplicates?: DuplicateCache;
}

const SHORTEST_HANG_MS = 150;

function notConfirmed(runner: CaseRunner, candidate: Candidate, seed: string): Triaged {
  if (candidate.unproven) return { outcome: "dismissed" };
  // A server may be stalled under any statement.
  if (symptomOf(candidate.seen) === "hang" && !runner.connection.dialect.inProcess)
    return { outcome: "interruption" };
  const finding = findingAsSeen(runner, candidate, seed);
  return finding ? { outcome: "flaky", finding: asFlaky(finding) } : { outcome: "untriaged" };
}

/** The switches that cure a pair, and the steps of its plan. */
async function explain(
  runner: CaseRunner,
  subject: Case,
): Promise<{ cures: Switch[]; plan: string[] }> {
  const question = runner.question(subject);
  if (!question || !("optimized" in question)) return { cures: [], plan: [] };
  const setup = runner.setupSql(subject);
  const plan = await planOf(runner, setup, question.optimized, "shape");
  return { cures: await runner.cures(setup, question, runner.connection.grammar.switches), plan };
}

/** What tells a repeat before its database is reduced. */
async function fingerprintOf(runner: CaseRunner, subject: Case, symptom: string): Promise<string> {
  const { cures, plan } = await explain(runner, subject);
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

export async function triage(
  runner: CaseRunner,
  found: Candidate,
  { seed, deadline, duplicates }: TriageSettings,
): Promise<Triaged> {
  const candidate = await withWitness(runner, withTrueStatistics(runner, found));
  const symptom = symptomOf(candidate.seen);
  const confirmed = await confirm(runner, candidate, symptom);
  if (!confirmed) return notConfirmed(runner, candidate, seed);
  const differs = candidate.seen.status === "differ";
  if (runner.usersSql && differs && (await runner.ambiguityOf(confirmed)))
    return { outcome: "dismissed" };
  const { dialect, grammar, session } = runner.connection;
  const keepsRejected = confirmed.setup !== candidate.setup;
  const guard =
    guardOfValidity(runner, confirmed, candidate.seen) ??
    (differs ? guardOfDescriptions(confirmed) : undefined);

  return withReductionRunner(runner, symptom, async (reducing) => {
    const reducer = new Reducer(reducing, confirmed, symptom, deadline, keepsRejected, guard);
    await reducer.trimQuery();
    const fingerprint = await fingerprintOf(reducing, reducer.best, symptom);
    const repeated = duplicates?.recognise(fingerprint);
    if (repeated) return { outcome: "repeat", signature: repeated };

    await reduceFully(reducing, reducer);
    const minimal = !reducer.outOfTime;
    const subject = reducer.best;
    const features = featuresIn([subject.setup, testedStatement(subject)]);
    // A case that is not minimal would get a signature of its own even if it is a repeat.
    if (!minimal && duplicates?.resemblesKnown(symptom, features)) return { outcome: "untriaged" };
    const { cures, plan } = await explain(reducing, subject);
    const searches = plan.some((step) => grammar.plans.search?.test(step));
    // An ordinary error says what the engine stumbles over, and many kinds of SQL lead there.
    const cause = isWrongRefusal(candidate.seen)
      ? [symptom]
      : causeOf({ subject, symptom, cures, searches, grammar });

    await reducer.repeat(POLISH);
    await session.reset(true);
    const polished = await finishPlainly(runner, reducer.best, symptom);
    const shown = polished ?? (await showCase(runner, confirmed, symptom));
    if (!shown) return notConfirmed(runner, candidate, seed);
    const switches = cures.map(({ name }) => name);
    const blame =
      polished && "optimized" in polished.question
        ? [...switches, ...(await neededStatements(runner, reducer.best, polished))]
        : [];
    const reported = polished ? reducer.best : confirmed;
    const finding = writeUp(runner.connection, reported, await withPlans(runner, shown), {
      signature: signatureOf(dialect.name, cause),
      seed,
      blame,
      cause,
      features,
      reduced: minimal && polished !== undefined,
      title: titleOf(shown.verdict, switches, features),
    });
    return { outcome: "reduced", fingerprint, finding };
  });
}
