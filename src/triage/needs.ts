/** What a reduced case needs. */

import type { Finding } from "../findings/finding.ts";
import { describeFeature, type FeatureSource } from "../generate/features.ts";
import type { RegisteredFeature } from "../generate/grammar.ts";
import type { Result } from "../oracles/verdict.ts";

/** Plain data. */
export interface Needs {
  readonly symptom: string;
  /** The most particular optimization without which the case passes. */
  readonly blamed?: string;
  /** All that it passes without. */
  readonly cures: readonly string[];
  /** The kinds of SQL that the reducer could neither remove nor swap, sorted. */
  readonly main: readonly string[];
  /** Those of such kinds that nearly any case has some of. */
  readonly minor: readonly string[];
  /** Those of the minor ones that are about the types of columns. */
  readonly typing: readonly string[];
  /** Whether it needs a `join`, and a `derived` table of any spelling. */
  readonly shape: readonly string[];
  /** The two sides have the same numbers, and differ in their types. */
  readonly mistypes: boolean;
}

export interface Evidence {
  readonly symptom: string;
  readonly blamed?: string;
  readonly cures?: readonly { readonly name: string }[];
  readonly features: readonly string[];
  /** The plan looks rows up by a key, which may be one that the setup does not declare. */
  readonly searches?: boolean;
  /** Those of the two sides of a wrong result. */
  readonly results?: readonly [Result, Result];
}

/** Whether an error showed on one side of a pair or on both is a matter of the oracle. */
export const ON_ONE_SIDE = " (on one side)";

export const withoutSide = (symptom: string): string => symptom.replace(ON_ONE_SIDE, "");

const SHAPES: Readonly<Record<string, string>> = {
  join: "join",
  derived: "derived",
  cte: "derived",
  view: "derived",
};

const kindOf = ({ name, kind }: RegisteredFeature): string => kind ?? name;
const sorted = (kinds: readonly string[]): string[] => [...new Set(kinds)].sort();

function differInTypes(results: readonly Result[]): boolean {
  const [one, other] = results.map((result) =>
    typeof result === "number"
      ? result
      : result
          .map((row) => row.map((cell) => cell.replace(/^('?)(-?\d+)(?:\.0)?\1$/, "$2")).join())
          .sort(),
  );
  return Array.isArray(one) && Bun.deepEquals(one, other);
}

export function needsOf(evidence: Evidence, source: FeatureSource): Needs {
  const { symptom, blamed, cures = [], searches, results } = evidence;
  const used = [...evidence.features, ...(searches ? ["index"] : [])]
    .map((name) => describeFeature(name, source))
    .filter((feature) => feature.evidence !== "none");
  const kinds = used.map(kindOf);
  // Away from an index, OR is just a way to keep a condition in place.
  const isMinor = ({ evidence, name }: RegisteredFeature): boolean =>
    evidence === "weak" || evidence === "typing" || (name === "or" && !kinds.includes("index"));
  // Every recursion is a compound.
  const isImplied = ({ name }: RegisteredFeature): boolean =>
    name === "compound" && kinds.includes("recursive-cte");
  const main = sorted(used.filter((one) => !isMinor(one) && !isImplied(one)).map(kindOf));
  const minor = sorted(kinds.filter((kind) => !main.includes(kind)));
  return {
    symptom: withoutSide(symptom),
    blamed,
    cures: cures.map(({ name }) => name),
    main,
    minor,
    typing: sorted(used.filter(({ evidence }) => evidence === "typing").map(kindOf)),
    shape: sorted(evidence.features.flatMap((name) => SHAPES[name] ?? [])),
    mistypes: symptom === "logic" && !!results && differInTypes(results),
  };
}

export function resultsOf({ optimized, reference }: Finding): Evidence["results"] {
  return optimized && reference && [optimized.result, reference.result];
}

/** As far as its fields tell, whichever release wrote it. Nothing if it was not looked into. */
export function needsOfFinding(finding: Finding, source: FeatureSource): Needs | undefined {
  const { cause: [symptom, ...others] = [], blame = [], features } = finding;
  if (symptom === undefined || !features || finding.flaky) return undefined;
  const blamed = others.find((name) => blame.includes(name));
  const cures = blame.map((name) => ({ name }));
  const searches = others.includes("index");
  const results = resultsOf(finding);
  return needsOf({ symptom, blamed, cures, features, searches, results }, source);
}
