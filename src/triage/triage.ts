/** From a failure to a finding: confirm, recognise, reduce, explain, sign. */

import { openConnection } from "../engine/connection.ts";
import type { Finding } from "../findings/finding.ts";
import type { Switch } from "../generate/grammar.ts";
import { type Candidate, type Case, isCheck, symptomOf, testedStatement } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { confirm, finishPlainly, showCase, withTrueStatistics } from "./confirm.ts";
import type { DuplicateCache } from "./duplicate-cache.ts";
import { featuresIn } from "./features.ts";
import { POLISH } from "./reduce/polish.ts";
import { Reducer } from "./reduce/reducer.ts";
import { causeOf, signatureOf } from "./signature.ts";
import { neededStatements, planOf, titleOf, writeUp } from "./write-up.ts";

export type Triaged =
  | { readonly outcome: "reduced"; readonly finding: Finding; readonly fingerprint: string }
  | { readonly outcome: "flaky"; readonly finding: Finding }
  | { readonly outcome: "repeat"; readonly signature: string }
  /** A lost connection or a stall that the statement did not cause. */
  | { readonly outcome: "interruption" }
  | { readonly outcome: "untriaged" };

export interface TriageSettings {
  readonly seed: string;
  /** When reduction must stop, as `Date.now()`. */
  readonly deadline: () => number;
  /** Without it every failure is reduced. */
  readonly duplicates?: DuplicateCache;
}

const SHORTEST_HANG_MS = 150;

async function flaky(
  runner: CaseRunner,
  candidate: Candidate,
  symptom: string,
  seed: string,
): Promise<Triaged> {
  const { seen, fullSetup, test } = candidate;
  const subject = { setup: fullSetup, test };
  const question = runner.question(subject);
  // A server may be restarted or stalled under any statement.
  const wentAway =
    seen.status === "failed" &&
    seen.failure.failure !== "error" &&
    !runner.connection.dialect.inProcess;
  if (wentAway || !question) return { outcome: "interruption" };
  const labels = {
    signature: signatureOf(runner.connection.dialect.name, [symptom, seed]),
    seed,
    flaky: true,
    reduced: false,
  };
  const shown = { setup: runner.setupSql(subject), question, verdict: seen };
  return {
    outcome: "flaky",
    finding: await writeUp(runner, subject, shown, { ...labels, title: titleOf(seen, [], []) }),
  };
}

/** The switches that cure a wrong result, and the steps of its plan. */
async function explain(
  runner: CaseRunner,
  subject: Case,
): Promise<{ cures: Switch[]; plan: string[] }> {
  const [setup, question] = [runner.setupSql(subject), runner.question(subject)];
  if (!question || !("optimized" in question)) return { cures: [], plan: [] };
  const plan = await planOf(runner, setup, question.optimized, "shape");
  return { cures: await runner.cures(setup, question, runner.connection.grammar.switches), plan };
}

/** Each step that keeps a hang costs the whole time limit, so hangs are reduced under a shorter one. */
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

export async function triage(
  runner: CaseRunner,
  found: Candidate,
  { seed, deadline, duplicates }: TriageSettings,
): Promise<Triaged> {
  const candidate = withTrueStatistics(runner, found);
  const symptom = symptomOf(candidate.seen);
  const confirmed = await confirm(runner, candidate, symptom);
  if (!confirmed) return flaky(runner, candidate, symptom, seed);
  const { dialect } = runner.connection;
  const keepsRejected = confirmed.subject.setup !== candidate.setup;

  return withReductionRunner(runner, symptom, async (reducing) => {
    const reducer = new Reducer(reducing, confirmed.subject, symptom, deadline, keepsRejected);
    await reducer.trimQuery();
    const first = await explain(reducing, reducer.best);
    const { test } = reducer.best;
    const asked = [
      isCheck(test) ? test.oracle.name : test.origin,
      ...featuresIn(testedStatement(reducer.best)),
    ];
    const fingerprint = signatureOf(dialect.name, [
      symptom,
      ...asked,
      ...first.cures.map(({ name }) => name),
      ...first.plan,
    ]);
    const repeated = duplicates?.recognise(fingerprint);
    if (repeated) return { outcome: "repeat", signature: repeated };

    await reducer.reduce();
    if (reducing.drafting && !reducing.changesByDraft(reducer.best)) {
      // What keeps this case from being drafted may have stayed only because its draft does not fail.
      reducing.drafting = false;
      await reducer.reduce();
    }
    const reduced = !reducer.outOfTime;
    const subject = reducer.best;
    const features = featuresIn([subject.setup, testedStatement(subject)]);
    // A case that is not minimal would get a signature of its own even if it is a repeat.
    if (!reduced && duplicates?.resemblesKnown(features)) return { outcome: "untriaged" };
    const { cures: switches, plan } = await explain(reducing, subject);
    const searches = plan.some((step) => runner.connection.grammar.plans.search?.test(step));
    const cures = switches.map(({ name }) => name);
    await reducer.repeat(POLISH);
    await runner.connection.session.reset(true);
    const shown = await finishPlainly(runner, reducer.best, symptom);
    const cause = causeOf({
      subject,
      symptom,
      cures: switches,
      searches,
      grammar: runner.connection.grammar,
    });
    const blame =
      shown && symptom === "logic"
        ? [...cures, ...(await neededStatements(runner, reducer.best, shown))]
        : [];
    const labels = {
      signature: signatureOf(dialect.name, cause),
      seed,
      blame,
      cause,
      features,
      reduced: reduced && !!shown,
    };
    const final = shown ?? (await showCase(runner, confirmed.subject, symptom));
    if (!final) return flaky(runner, candidate, symptom, seed);
    const title = titleOf(final.verdict, cures, features);
    return {
      outcome: "reduced",
      fingerprint,
      finding: await writeUp(runner, shown ? reducer.best : confirmed.subject, final, {
        ...labels,
        title,
      }),
    };
  });
}
