/** One line for a bug tracker, from the words of the case's own SQL. */

import { describeFeature } from "../generate/features.ts";
import type { Grammar } from "../generate/grammar.ts";
import type { Difference } from "../oracles/verdict.ts";
import type { Form, Node } from "../sql/tree.ts";
import { visit } from "../sql/walk.ts";
import { type Case, type Misbehaviour, testedStatement } from "./case.ts";
import { featuresOfNode } from "./features.ts";
import { INTEGRITY } from "./trial.ts";

const MOST_PARTS = 3;
const LONGEST_MESSAGE = 100;

/** The statement's own name or another feature stands for them. */
const SAID_OTHERWISE = ["update", "delete", "merge", "window-frame", "groups-frame"];

/** Where the registry's description does not fit into a list. */
const SHORT_NAMES: Readonly<Record<string, string>> = {
  "delete-using": "USING",
  distinct: "DISTINCT",
  "insert-select": "SELECT",
  limit: "LIMIT",
  "recursive-cte": "a recursive CTE",
  shadowing: "a CTE named after a table",
  "update-from": "FROM",
};

/** Such as `NOT IN`, `>=` or `ifnull()`. */
function wordsOf({ text }: Form): string {
  const name = /^\w+(?=\()/.exec(text)?.[0];
  if (name) return name === name.toUpperCase() ? name : `${name}()`;
  const words = text.replace(/'[^']*'|\$[\d*]|[(),]/g, " ").trim();
  return words.split(/\s{2,}/)[0] ?? "";
}

/** What a node of the query is called, where its own words say more than its feature. */
function nameOf(node: Node, feature: string): string | undefined {
  if (node.kind === "select" && feature === "compound") return node.arms?.[0]?.operator;
  if (node.kind === "call" && feature === "window") return `${wordsOf(node.form)} OVER`;
  if (node.kind !== "apply" && node.kind !== "call") return undefined;
  if (node.form.feature !== feature || feature === "row-value") return undefined;
  const words = wordsOf(node.form);
  if (feature === "in-list") return `${words} with a list`;
  return feature === "in-subquery" ? `${words} with a subquery` : words;
}

/** The registry's descriptions start with a capital, as do keywords. */
function inSentence(about: string): string {
  return about.replace(/^[A-Z](?=[a-z]| [a-z])/, (letter) => letter.toLowerCase());
}

function listed(parts: readonly string[]): string {
  return parts.length > 1 ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}` : parts.join();
}

/** The most telling constructs of a case, those of its query first. */
function constructsOf(subject: Case, features: readonly string[], grammar: Grammar): string[] {
  const names = new Map<string, string | undefined>();
  visit(testedStatement(subject), (node) => {
    for (const feature of featuresOfNode(node))
      if (feature && !names.has(feature)) names.set(feature, nameOf(node, feature));
  });
  const described = [...new Set([...names.keys(), ...features])]
    .filter((name) => features.includes(name) && !SAID_OTHERWISE.includes(name))
    .map((name) => describeFeature(name, grammar));
  const main = described.filter(({ evidence }) => !evidence || evidence === "strong");
  const overWindows = [...names.values()].flatMap((name) => name?.match(/^(.*) OVER$/)?.[1] ?? []);
  const tests = described.filter(({ name, evidence }) => evidence === "weak" && names.get(name));
  const parts = [...main, ...(main.length < 2 ? tests : [])].map(
    ({ name, about = name }) => names.get(name) || SHORT_NAMES[name] || inSentence(about),
  );
  return [...new Set(parts)].filter((part) => !overWindows.includes(part)).slice(0, MOST_PARTS);
}

function effectOf({ optimized, reference, inOrderOnly }: Difference, swapped: boolean): string {
  if (inOrderOnly) return "returns its rows in the wrong order";
  const [own, other] = [optimized, reference].map((result) =>
    typeof result === "number" ? result : result.length,
  ) as [number, number];
  const surplus = swapped ? other - own : own - other;
  if (surplus === 0) return "returns a wrong value";
  if (surplus < 0) return surplus === -1 ? "loses a row" : "loses rows";
  return surplus === 1 ? "returns a row too many" : "returns too many rows";
}

export interface Circumstances {
  readonly features: readonly string[];
  /** The optimization without which the case passes. */
  readonly blamed?: string;
  readonly usesIndex?: boolean;
  readonly referenceIsWrong?: boolean;
  /** The engine that gives another result, as its dialect and version. */
  readonly unlike?: string;
}

export function titleOf(
  subject: Case,
  verdict: Misbehaviour,
  grammar: Grammar,
  { features, blamed, usesIndex, referenceIsWrong = false, unlike }: Circumstances,
): string {
  const { kind } = testedStatement(subject);
  const isWrite = ["insert", "update", "delete", "merge"].includes(kind);
  const noun = kind === "select" ? "A query" : "A statement";
  const statement = isWrite ? kind.toUpperCase() : noun;
  const constructs = constructsOf(subject, features, grammar);
  const doer = constructs.length > 0 ? `${statement} with ${listed(constructs)}` : statement;
  const means = blamed ?? (usesIndex ? "an index" : undefined);
  const when = means ? ` when it uses ${means}` : "";
  if (verdict.status === "differ") {
    if (unlike) return `${doer} gives another result than ${unlike}`;
    return `${doer} ${isWrite ? "has a wrong result" : effectOf(verdict, referenceIsWrong)}${when}`;
  }
  const { failure, code, message, gist } = verdict.failure;
  const brief = message.replaceAll("\n", " ").slice(0, LONGEST_MESSAGE);
  if (code === INTEGRITY) {
    const kinds = constructs.length > 0 ? ` with ${listed(constructs)}` : "";
    return `A database${kinds} becomes inconsistent: "${brief}"`;
  }
  if (failure === "error") return `${doer} fails with "${brief}"`;
  if (failure === "hang") return `${doer} does not end`;
  return `${doer} crashes the engine (${code})${gist ? `: ${brief}` : ""}`;
}
