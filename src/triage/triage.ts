/** From a failure to a finding: confirm, recognise, reduce, explain, sign. */

import type { Switch } from "../dialects/grammar.ts";
import { openLink } from "../engine/link.ts";
import type { Finding } from "../findings/finding.ts";
import { type Candidate, type Case, isCheck, symptomOf, testedStatement } from "./case.ts";
import { confirm, finishPlainly, showCase, withTrueStatistics } from "./confirm.ts";
import { featuresIn } from "./features.ts";
import type { Lab } from "./lab.ts";
import type { Memory } from "./memory.ts";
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
  readonly memory?: Memory;
}

const SHORTEST_HANG_MS = 150;

async function flaky(lab: Lab, candidate: Candidate, symptom: string, seed: string): Promise<Triaged> {
  const { seen, fullSetup, test } = candidate;
  const subject = { setup: fullSetup, test };
  const question = lab.question(subject);
  // A server may be restarted or stalled under any statement.
  const wentAway = seen.status === "failed" && seen.failure.failure !== "error" && !lab.link.dialect.inProcess;
  if (wentAway || !question) return { outcome: "interruption" };
  const labels = { signature: signatureOf(lab.link.dialect.name, [symptom, seed]), seed, flaky: true, reduced: false };
  const shown = { setup: lab.setupSql(subject), question, verdict: seen };
  return { outcome: "flaky", finding: await writeUp(lab, subject, shown, { ...labels, title: titleOf(seen, [], []) }) };
}

/** The switches that cure a wrong result, and the steps of its plan. */
async function explain(lab: Lab, subject: Case): Promise<{ cures: Switch[]; plan: string[] }> {
  const [setup, question] = [lab.setupSql(subject), lab.question(subject)];
  if (!question || !("optimized" in question)) return { cures: [], plan: [] };
  const plan = await planOf(lab, setup, question.optimized, "shape");
  return { cures: await lab.cures(setup, question, lab.link.grammar.switches), plan };
}

/** Each step that keeps a hang costs the whole time limit, so hangs are reduced under a shorter one. */
async function withReductionLab<T>(lab: Lab, symptom: string, work: (lab: Lab) => Promise<T>): Promise<T> {
  if (symptom !== "hang") return work(lab);
  const { address } = lab.link;
  const statementMs = Math.max(SHORTEST_HANG_MS, Math.round(address.limits.statementMs / 10));
  const link = await openLink({ ...address, limits: { ...address.limits, statementMs } });
  return work(lab.on(link)).finally(() => link.session.close());
}

export async function triage(lab: Lab, found: Candidate, { seed, deadline, memory }: TriageSettings): Promise<Triaged> {
  const candidate = withTrueStatistics(lab, found);
  const symptom = symptomOf(candidate.seen);
  const confirmed = await confirm(lab, candidate, symptom);
  if (!confirmed) return flaky(lab, candidate, symptom, seed);
  const { dialect } = lab.link;
  const keepsRejected = confirmed.subject.setup !== candidate.setup;

  return withReductionLab(lab, symptom, async (bench) => {
    const reducer = new Reducer(bench, confirmed.subject, symptom, deadline, keepsRejected);
    await reducer.trimQuery();
    const first = await explain(bench, reducer.best);
    const { test } = reducer.best;
    const asked = [isCheck(test) ? test.oracle.name : test.origin, ...featuresIn(testedStatement(reducer.best))];
    const fingerprint = signatureOf(dialect.name, [
      symptom,
      ...asked,
      ...first.cures.map(({ name }) => name),
      ...first.plan,
    ]);
    const repeated = memory?.recognise(fingerprint);
    if (repeated) return { outcome: "repeat", signature: repeated };

    await reducer.reduce();
    if (bench.drafting && !bench.changesByDraft(reducer.best)) {
      // What keeps this case from being drafted may have stayed only because its draft does not fail.
      bench.drafting = false;
      await reducer.reduce();
    }
    const reduced = !reducer.outOfTime;
    const subject = reducer.best;
    const features = featuresIn([subject.setup, testedStatement(subject)]);
    // A case that is not minimal would get a signature of its own even if it is a repeat.
    if (!reduced && memory?.resemblesKnown(features)) return { outcome: "untriaged" };
    const { cures: switches, plan } = await explain(bench, subject);
    const searches = plan.some((step) => lab.link.grammar.plans.search?.test(step));
    const cures = switches.map(({ name }) => name);
    await reducer.repeat(POLISH);
    await lab.link.session.reset(true);
    const shown = await finishPlainly(lab, reducer.best, symptom);
    const cause = causeOf({ subject, symptom, cures: switches, searches, causes: lab.link.grammar.causes });
    const blame = shown && symptom === "logic" ? [...cures, ...(await neededStatements(lab, reducer.best, shown))] : [];
    const labels = {
      signature: signatureOf(dialect.name, cause),
      seed,
      blame,
      cause,
      features,
      reduced: reduced && !!shown,
    };
    const final = shown ?? (await showCase(lab, confirmed.subject, symptom));
    if (!final) return flaky(lab, candidate, symptom, seed);
    const title = titleOf(final.verdict, cures, features);
    return {
      outcome: "reduced",
      fingerprint,
      finding: await writeUp(lab, shown ? reducer.best : confirmed.subject, final, { ...labels, title }),
    };
  });
}
