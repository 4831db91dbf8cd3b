/**
 * The smaller variants of a tree, lazily, the largest cuts first. They need not be valid: the
 * reducer tries them.
 */

import { type Replacements, simplerExprs, withoutParts } from "./shrink-expr.ts";
import { simplerSelects, simplerSourceLists, simplerSources } from "./shrink-select.ts";
import type { Delete, Merge, Node, SqlType, Update } from "./tree.ts";
import { isNode } from "./walk.ts";

export interface ShrinkOptions {
  readonly replacements: Replacements;
  /** The types to try instead of one. */
  readonly simplerTypes: (type: SqlType) => readonly SqlType[];
  /** The variants of a statement that is only text. */
  readonly shorterTexts?: (sql: string) => Iterable<string>;
}

/**
 * Fields that can be left out, and lists that can lose elements, with the number that they must
 * keep.
 */
const OPTIONAL = [
  "where",
  "having",
  "tail",
  "conflict",
  "unique",
  "method",
  "collation",
  "direction",
  "filter",
  "frame",
  "exclusion",
  "named",
  "distinctOn",
  "returning",
  "values",
  "lateral",
  "asJoin",
  "shorthand",
  "through",
  "fence",
  "asRow",
  "shadows",
  "padding",
];
const LISTS: Readonly<Record<string, number>> = {
  ...{
    arms: 0,
    groupBy: 0,
    orderBy: 0,
    clauses: 0,
    constraints: 0,
    options: 0,
    modifiers: 0,
    partitionBy: 0,
  },
  ...{ terms: 1, rows: 1, assignments: 1, actions: 1, returning: 1 },
};

/** Fields that say what is known of a node, or that only name columns. */
const DESCRIPTIONS = ["implicit", "returns", "effects", "keys"];

function* withFewerSources(write: Update | Delete | Merge): Generator<Node> {
  if (!write.from) return;
  if (write.kind !== "merge") yield { ...write, from: undefined };
  for (const from of simplerSourceLists(write.from)) yield { ...write, from };
}

function* ownVariants(node: Node, options: ShrinkOptions): Generator<Node> {
  switch (node.kind) {
    case "literal":
    case "column":
    case "apply":
    case "call":
    case "subquery":
      return yield* simplerExprs(node, options.replacements);
    case "select":
      if (node.verbatim === undefined) return yield* simplerSelects(node);
      for (const verbatim of options.shorterTexts?.(node.verbatim) ?? [])
        yield { ...node, verbatim };
      return;
    case "raw":
      // What is known of its tables would no longer hold.
      if (node.effects?.some(({ kind }) => kind !== "apply")) return;
      for (const sql of options.shorterTexts?.(node.sql) ?? []) yield { ...node, sql };
      return;
    case "nested":
      for (const sources of simplerSourceLists(node.sources)) yield { ...node, sources };
      return yield* simplerSources(node);
    case "named":
    case "derived":
    case "function":
      return yield* simplerSources(node);
    case "enclosed":
      return yield node.statement;
    case "conflict":
      if (node.assignments.length > 0) yield { ...node, assignments: [], where: undefined };
      return;
    case "arm":
      if (node.operator !== "UNION ALL") yield { ...node, operator: "UNION ALL" };
      return;
    case "definition":
      for (const type of options.simplerTypes(node.type)) yield { ...node, type };
      return;
    case "delete":
    case "merge":
      return yield* withFewerSources(node);
    case "update":
      yield* withFewerSources(node);
      if (node.head) yield { ...node, head: undefined };
      return;
    case "insert":
    case "create-view":
    case "create-table":
      if (node.head) yield { ...node, head: undefined };
      return;
  }
}

function* variantsIn(value: unknown, options: ShrinkOptions): Generator<unknown> {
  if (isNode(value)) yield* variants(value, options);
  else if (Array.isArray(value)) {
    for (const [at, element] of value.entries()) {
      for (const variant of variantsIn(element, options)) yield value.with(at, variant);
    }
  }
}

/** An engine may take any value as the ON of a MERGE, although that has no meaning. */
function losesCondition(node: Node, variant: Node): boolean {
  return node.kind === "merge" && variant.kind === "merge" && variant.on.family !== node.on.family;
}

export function* variants<T extends Node>(node: T, given: ShrinkOptions): Generator<T> {
  const fixedTypes = node.kind === "create-table" && node.head;
  const options = fixedTypes ? { ...given, simplerTypes: () => [] } : given;
  const fields = Object.entries(node).filter(
    ([key, value]) => value && !DESCRIPTIONS.includes(key),
  );
  for (const [key] of fields) if (OPTIONAL.includes(key)) yield { ...node, [key]: undefined };
  yield* ownVariants(node, options) as Generator<T>;
  for (const [key, value] of fields) {
    const keep = LISTS[key];
    if (keep !== undefined)
      for (const rest of withoutParts(value as unknown[], keep)) yield { ...node, [key]: rest };
  }
  for (const [key, value] of fields) {
    if (typeof value !== "object") continue;
    for (const part of variantsIn(value, options)) {
      const variant = { ...node, [key]: part };
      if (!losesCondition(node, variant)) yield variant;
    }
  }
}
