/** What a reduced case needs, and when two cases are taken for one bug. */

import type { Finding } from "../findings/finding.ts";
import { describeFeature, type FeatureSource } from "../generate/features.ts";
import type { RegisteredFeature } from "../generate/grammar.ts";
import { COMPARATOR_FEATURES } from "../sql/build.ts";

/** Plain data. */
export interface Needs {
  readonly symptom: string;
  /** The most particular optimization without which the case passes. */
  readonly blamed?: string;
  /** The kinds of SQL that the reducer could neither remove nor swap, sorted. */
  readonly main: readonly string[];
  /** Those of such kinds that nearly any case has some of. */
  readonly minor: readonly string[];
}

export interface Evidence {
  readonly symptom: string;
  readonly blamed?: string;
  readonly features: readonly string[];
  /** The plan looks rows up by a key, which may be one that the setup does not declare. */
  readonly searches?: boolean;
}

/** Whether an error showed on one side of a pair or on both is a matter of the oracle. */
export const ON_ONE_SIDE = " (on one side)";

export const withoutSide = (symptom: string): string => symptom.replace(ON_ONE_SIDE, "");

/** Any of them can lead to the same step of a plan. */
const PLAIN_TESTS: readonly string[] = [...Object.values(COMPARATOR_FEATURES), "null-test", "or"];

const kindOf = ({ name, kind }: RegisteredFeature): string => kind ?? name;
const sorted = (kinds: readonly string[]): string[] => [...new Set(kinds)].sort();

export function needsOf(evidence: Evidence, source: FeatureSource): Needs {
  const { symptom, blamed, searches } = evidence;
  const used = [...evidence.features, ...(searches ? ["index"] : [])]
    .map((name) => describeFeature(name, source))
    .filter((feature) => feature.evidence !== "none");
  const kinds = used.map(kindOf);
  // Away from an index, OR is just a way to keep a condition in place.
  const isMinor = ({ evidence, name }: RegisteredFeature): boolean =>
    evidence === "weak" || evidence === "typing" || (name === "or" && !kinds.includes("index"));
  const main = sorted(used.filter((one) => !isMinor(one)).map(kindOf));
  const minor = sorted(kinds.filter((kind) => !main.includes(kind)));
  return { symptom: withoutSide(symptom), blamed, main, minor };
}

/** As far as its fields tell, whichever release wrote it. Nothing if it was not looked into. */
export function needsOfFinding(finding: Finding, source: FeatureSource): Needs | undefined {
  const { cause: [symptom, ...others] = [], blame = [], features } = finding;
  if (symptom === undefined || !features || finding.flaky) return undefined;
  const blamed = others.find((name) => blame.includes(name));
  return needsOf({ symptom, blamed, features, searches: others.includes("index") }, source);
}

/** A case with a RIGHT JOIN has all that one with a LEFT JOIN has. */
function covers(kinds: readonly string[], needed: readonly string[]): boolean {
  return needed.every(
    (kind) => kinds.includes(kind) || (kind === "left-join" && kinds.includes("right-join")),
  );
}

/** An error says where the engine stumbled, unlike a wrong result, a hang or a bare signal. */
const isError = ({ symptom }: Needs): boolean => symptom.startsWith("error ");

/** The more a bug is known by, the more a case may have besides and still be that bug. */
function hasAllThatItNeeds(needs: Needs, known: Needs): boolean {
  if (!covers(needs.main, known.main)) return false;
  const extra = needs.main.length - known.main.length;
  const weight = known.main.length + (known.blamed ? 1 : 0);
  if (known.blamed) {
    const telling = known.minor.filter((kind) => !PLAIN_TESTS.includes(kind));
    return extra === 0 || weight > 1 || (telling.length > 0 && covers(needs.minor, telling));
  }
  // Other code runs when an index is used.
  if (needs.minor.includes("index") !== known.minor.includes("index")) return false;
  if (weight > 1) return true;
  const hasMinor = covers(needs.minor, known.minor);
  if (extra === 0) return hasMinor || covers(known.minor, needs.minor);
  return extra === 1 && hasMinor && weight === 1 && known.minor.length > 0;
}

/** Whether a case is probably another way to the bug that `known` is a case of. */
export function isVariant(needs: Needs, known: Needs): boolean {
  const sameBlame = needs.blamed === known.blamed;
  if (!isError(needs))
    return sameBlame && needs.symptom === known.symptom && hasAllThatItNeeds(needs, known);
  if (needs.symptom !== known.symptom) {
    const weight = known.main.length + (known.blamed ? 1 : 0);
    return sameBlame && weight > 2 && covers(needs.main, known.main);
  }
  const needsLess = needs.main.length < known.main.length && covers(known.main, needs.main);
  return !needsLess && (sameBlame || !needs.blamed || !known.blamed);
}
