/**
 * A signature is a hash of a cause: the symptom, the optimization to blame, and the kinds of SQL
 * that the reduced case needs. Syntax that is merely one of many ways to reach the same code is
 * left out or merged with its like.
 */

import { describeFeature } from "../generate/features.ts";
import type { Grammar, RegisteredFeature, Switch } from "../generate/grammar.ts";
import { type Case, isCheck, testedStatement } from "./case.ts";
import { featuresIn } from "./features.ts";

export interface Evidence {
  readonly subject: Case;
  readonly symptom: string;
  /** The switches that cure the case, in the grammar's order. */
  readonly cures: readonly Switch[];
  /**
   * Whether the optimized plan looks rows up by a key, which may be one that the setup does not
   * declare.
   */
  readonly searches: boolean;
  readonly grammar: Grammar;
}

/** The rows' contents were compared, not their number. */
const CONTENTS: RegisteredFeature = { name: "contents", evidence: "weak" };

const kindOf = ({ name, kind }: RegisteredFeature): string => kind ?? name;

function withoutKinds(
  features: readonly RegisteredFeature[],
  ...kinds: readonly string[]
): RegisteredFeature[] {
  return features.filter((feature) => !kinds.includes(kindOf(feature)));
}

function withoutEvidence(
  features: readonly RegisteredFeature[],
  ...grades: readonly RegisteredFeature["evidence"][]
): RegisteredFeature[] {
  return features.filter(({ evidence }) => !grades.includes(evidence));
}

/** Leaves out what is there only because of something else that the case needs. */
function significant(all: readonly RegisteredFeature[]): RegisteredFeature[] {
  let features = withoutEvidence(all, "none");
  const has = (kind: string): boolean => features.some((feature) => kindOf(feature) === kind);
  if (features.some(({ needsExactTypes }) => needsExactTypes))
    features = withoutEvidence(features, "typing");
  // Away from an index, NULL and OR are just ways to get a condition that is not true or to keep
  // one in place.
  if (!has("index")) features = withoutKinds(features, "null", "or");
  if (has("expression-index")) features = withoutKinds(features, "expression", "conditional");
  return features;
}

/** The more a case is known by, the less its weak features add. */
function distinguishing(
  features: readonly RegisteredFeature[],
  blamed: boolean,
): readonly RegisteredFeature[] {
  const particular = blamed || features.some(({ evidence }) => evidence === "strong");
  if (particular) return withoutKinds(withoutEvidence(features, "weak"), "or");
  const others = withoutEvidence(features, "weak", "typing");
  const count = new Set(others.map(kindOf)).size;
  if (count > 1) return others;
  return count === 1 ? withoutKinds(features, "expression-index") : features;
}

export function causeOf({ subject, symptom, cures, searches, grammar }: Evidence): string[] {
  const { setup, test } = subject;
  const blamed = cures.find(({ costOnly }) => !costOnly);
  const used = featuresIn([setup, testedStatement(subject)]).map((name) =>
    describeFeature(name, grammar),
  );
  const implied = searches ? [describeFeature("index", grammar)] : [];
  if (isCheck(test) && test.comparison === "rows") implied.push(CONTENTS);
  const features = significant([...used, ...implied]);
  if (blamed?.concerns) {
    const names = withoutEvidence(used, "typing").map(({ name }) => name);
    const present = new Set([...features.map(kindOf), ...names]);
    const concerns = blamed.concerns.map((entry) => entry.split(" "));
    const concern = concerns.find((kinds) => kinds.every((kind) => present.has(kind)));
    return [symptom, blamed.name, ...(concern ?? [])];
  }
  const kinds = new Set(distinguishing(features, blamed !== undefined).map(kindOf));
  return [symptom, ...(blamed ? [blamed.name] : []), ...[...kinds].sort()];
}

export function signatureOf(dialect: string, cause: readonly string[]): string {
  return new Bun.CryptoHasher("sha256")
    .update([dialect, ...cause].join("\n"))
    .digest("hex")
    .slice(0, 16);
}
