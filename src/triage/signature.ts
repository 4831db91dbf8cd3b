/**
 * A signature is a hash of a cause: the symptom, the optimization to blame, and the kinds of SQL that the reduced case
 * needs. Syntax that is merely one of many ways to reach the same code is left out or merged with its like.
 */

import type { Grammar, Switch } from "../generate/grammar.ts";
import { type Case, isCheck, testedStatement } from "./case.ts";
import { featuresIn } from "./features.ts";

export interface Evidence {
  readonly subject: Case;
  readonly symptom: string;
  /** The switches that cure the case, in the grammar's order. */
  readonly cures: readonly Switch[];
  /** Whether the optimized plan looks rows up by a key, which may be one that the setup does not declare. */
  readonly searches: boolean;
  readonly causes?: Grammar["causes"];
}

const words = (list: string): string[] => list.split(" ");

/** Ways to spell a query, to get data in place or to make the planner choose a plan. */
const INCIDENTAL = new Set(
  words(
    "and not join natural-join nested-join derived cte view scalar-subquery count sum multi-column-index index-hint " +
      "analyze statistics planner-setting storage default conflict-clause strict case-sensitive-like transaction rowid " +
      "scan-setting join-setting cost-setting",
  ),
);

const MERGED: Readonly<Record<string, readonly string[]>> = {
  index: words("primary-key unique unique-index"),
  expression: words("function arithmetic bitwise concat cast date math json unary-plus hint"),
  conditional: words("case coalesce"),
  "right-join": ["full-join"],
  grouping: words("distinct group-by"),
  range: ["between"],
};

/** The plainest ways to find rows and to look at them. They tell bugs apart only where little else does. */
const PLAIN = words(
  "equality inequality range null-test null expression index expression-index contents",
);

/** Their columns keep a type so that the case stays unambiguous, whether or not the bug needs it. */
const NEED_EXACT_TYPES = words("grouping limit min-max compound");

function kindOf(feature: string, merged: typeof MERGED = {}): string {
  return Object.keys(merged).find((kind) => merged[kind]?.includes(feature)) ?? feature;
}

export function causeOf({ subject, symptom, cures, searches, causes }: Evidence): string[] {
  const { setup, test } = subject;
  const blamed = cures.find(({ costOnly }) => !costOnly);
  const features = featuresIn([setup, testedStatement(subject)]);
  const kinds = new Set(
    features
      .map((feature) => kindOf(feature, causes?.merged))
      .filter((feature) => !INCIDENTAL.has(feature) && !causes?.incidental.includes(feature))
      .map((feature) => kindOf(feature, MERGED)),
  );
  const forget = (names: readonly string[]): void => {
    for (const name of names) kinds.delete(name);
  };
  if (isCheck(test) && test.comparison === "rows") kinds.add("contents");
  if (searches) kinds.add("index");

  if (NEED_EXACT_TYPES.some((kind) => kinds.has(kind))) forget(["affinity"]);
  // Away from an index, NULL and OR are just ways to get a condition that is not true or to keep one in place.
  if (!kinds.has("index")) forget(["null", "or"]);
  if (kinds.has("expression-index")) forget(["expression", "conditional"]);
  if (blamed?.concerns) {
    const concern = blamed.concerns
      .map(words)
      .find((entry) =>
        entry.every((kind) => kinds.has(kind) || (kind !== "affinity" && features.includes(kind))),
      );
    return [symptom, blamed.name, ...(concern ?? [])];
  }
  const plain = [...PLAIN, ...(causes?.plain ?? [])];
  const others = [...kinds].filter((kind) => !plain.includes(kind) && kind !== "affinity");
  if (blamed || causes?.particular?.some((kind) => kinds.has(kind))) forget([...plain, "or"]);
  else if (others.length > 1) forget([...plain, "affinity"]);
  else if (others.length > 0) forget(["expression-index"]);
  return [symptom, ...(blamed ? [blamed.name] : []), ...[...kinds].sort()];
}

export function signatureOf(dialect: string, cause: readonly string[]): string {
  return new Bun.CryptoHasher("sha256")
    .update([dialect, ...cause].join("\n"))
    .digest("hex")
    .slice(0, 16);
}
