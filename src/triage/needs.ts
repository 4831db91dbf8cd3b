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

/** A RIGHT JOIN can do for a LEFT JOIN. */
function covers(kinds: readonly string[], needed: readonly string[]): boolean {
  const isSpare = kinds.includes("right-join") && !needed.includes("right-join");
  return needed.every((kind) => kinds.includes(kind) || (kind === "left-join" && isSpare));
}

/** An error says where the engine stumbled, unlike a wrong result, a hang or a bare signal. */
const isError = ({ symptom }: Needs): boolean => symptom.startsWith("error ");

const weightOf = ({ main, blamed }: Needs): number => main.length + (blamed ? 1 : 0);

/** The more a bug is known by, the more a case may have besides and still be that bug. */
function addsLittleTo(known: Needs, needs: Needs): boolean {
  if (!covers(needs.main, known.main)) return false;
  const extra = needs.main.length - known.main.length;
  const weight = weightOf(known);
  if (known.blamed) {
    const telling = known.minor.filter((kind) => !PLAIN_TESTS.includes(kind));
    return extra === 0 || weight > 1 || (telling.length > 0 && covers(needs.minor, telling));
  }
  const agreeOn = (kind: string): boolean =>
    needs.minor.includes(kind) === known.minor.includes(kind);
  if (weight > 2) return true;
  // Other code runs when an index is used.
  if (!agreeOn("index")) return false;
  if (weight > 1) return agreeOn("null");
  return (
    covers(needs.minor, known.minor) && extra <= (weight > 0 && known.minor.length > 0 ? 1 : 0)
  );
}

/** Whether two cases are probably ways to one bug. */
export function isVariant(needs: Needs, known: Needs): boolean {
  const sameBlame = needs.blamed === known.blamed;
  const [less, more] = [known, needs].sort((a, b) => a.main.length - b.main.length) as [
    Needs,
    Needs,
  ];
  const nested = covers(more.main, less.main);
  if (needs.symptom !== known.symptom)
    return isError(needs) && sameBlame && nested && weightOf(less) > 2;
  // A plain case that the known one does not explain is likely to be a bug of its own.
  if (less === needs && nested && weightOf(needs) < 3 && (isError(needs) || !needs.blamed))
    return false;
  if (isError(needs))
    return sameBlame || !needs.blamed || !known.blamed || (nested && less.main.length > 1);
  return sameBlame && (addsLittleTo(known, needs) || addsLittleTo(needs, known));
}
