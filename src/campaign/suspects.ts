/** What can be said of a crash or a hang without the engine's help. */

import type { Failure } from "../engine/dialect.ts";
import type { Finding } from "../findings/finding.ts";
import { raw } from "../sql/build.ts";
import { type Candidate, symptomOf, testedStatement } from "../triage/case.ts";
import type { CaseRunner } from "../triage/case-runner.ts";
import { featuresIn } from "../triage/features.ts";
import { causeOf, signatureOf } from "../triage/signature.ts";
import { titleOf, writeUp } from "../triage/write-up.ts";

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

/** A failure that two fresh databases have shown, as it was seen. */
export async function unreducedFinding(
  runner: CaseRunner,
  candidate: Candidate,
  seed: string,
): Promise<Finding | undefined> {
  const subject = { setup: candidate.fullSetup, test: candidate.test };
  const question = runner.question(subject);
  if (!question) return undefined;
  const features = featuresIn([subject.setup, testedStatement(subject)]);
  const cause = causeOf({
    subject,
    symptom: symptomOf(candidate.seen),
    cures: [],
    searches: false,
    grammar: runner.connection.grammar,
  });
  const signature = signatureOf(runner.connection.dialect.name, cause);
  const labels = {
    signature,
    seed,
    cause,
    features,
    reduced: false,
    title: titleOf(candidate.seen, [], []),
  };
  return writeUp(
    runner,
    subject,
    { setup: runner.setupSql(subject), question, verdict: candidate.seen },
    labels,
  );
}
