/** What can be said of a failure without the engine's help. */

import type { Finding } from "../findings/finding.ts";
import { type Candidate, symptomOf } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { featuresOfCase } from "./features.ts";
import { needsOf } from "./needs.ts";
import { causeOf, signatureOf } from "./signature.ts";
import { titleOf } from "./title.ts";
import { writeUp } from "./write-up.ts";

/**
 * A failure with its whole script. There is none for a check that its oracle cannot translate
 * again.
 */
export function findingAsSeen(
  runner: CaseRunner,
  { fullSetup, history, test, seen }: Candidate,
  seed: string,
): Finding | undefined {
  const subject = { setup: fullSetup, test };
  const question = runner.question(subject);
  if (!question) return undefined;
  const { grammar } = runner.connection;
  const features = featuresOfCase(subject);
  const cause = causeOf(needsOf({ symptom: symptomOf(seen), features }, grammar));
  const shown = { setup: history ?? runner.setupSql(subject), question, verdict: seen };
  return writeUp(runner.connection, subject, shown, {
    signature: signatureOf(runner.connection.dialect.name, cause),
    seed,
    cause,
    features,
    reduced: false,
    title: titleOf(subject, seen, grammar, { features: [] }),
  });
}

/**
 * Nothing is known of the cause of a failure that did not come back, so each gets a signature of
 * its own.
 */
export function asFlaky({ cause = [], features: _, ...finding }: Finding): Finding {
  const [symptom = finding.kind] = cause;
  const signature = signatureOf(finding.target.dialect, [symptom, finding.seed]);
  return { ...finding, signature, flaky: true };
}
