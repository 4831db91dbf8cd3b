import { COMPARATOR_FEATURES, CORE, isNull, isRow } from "../sql/build.ts";
import { readsItself } from "../sql/recursion.ts";
import type { Apply, Node } from "../sql/tree.ts";
import { nodesOf, visit } from "../sql/walk.ts";
import { type Case, testedStatement } from "./case.ts";

type Maybe = string | false | undefined;

const ON_SINGLE_VALUES: Readonly<Record<string, string>> = {
  "row-list": "in-list",
  "row-range": "between",
};

/** The reducer may have made one operator into another by changing its operands. */
function featureOfOperator(node: Apply): string {
  const { feature, comparator = "is" } = node.form;
  const hasRows = [node, ...node.args].some(
    (one) => isRow(one) || (one.kind === "subquery" && one.query.items.length > 1),
  );
  const [, other] = node.args;
  if (feature === "is" && other?.kind === "literal") {
    if (isNull(other)) return "null-test";
    if (/^(?:TRUE|FALSE)$/.test(other.sql)) return "truth-test";
  }
  if (hasRows) return feature;
  return feature === "row-value"
    ? COMPARATOR_FEATURES[comparator]
    : (ON_SINGLE_VALUES[feature] ?? feature);
}

export function featuresOfNode(node: Node): readonly Maybe[] {
  switch (node.kind) {
    case "apply":
      return [featureOfOperator(node), node.form.optionalFeature];
    case "call":
      return [
        node.form.feature,
        node.form.optionalFeature,
        node.over && "window",
        node.filter && "aggregate-filter",
        !!node.orderBy?.length && "ordered-aggregate",
      ];
    case "window":
      return [
        node.frame && "window-frame",
        node.frame && node.exclusion && "frame-exclusion",
        node.named && "named-window",
      ];
    case "column":
      return [node.name === "*" && "whole-row"];
    case "ordering":
      return [node.loose && node.direction && "collate"];
    case "literal":
      return [isNull(node) && "null"];
    case "subquery":
      return [node.use === "scalar" && "scalar-subquery"];
    case "select":
      return [
        node.distinct && "distinct",
        !!node.distinctOn?.length && "distinct-on",
        node.withTies && "with-ties",
        node.values && "values",
        node.having && !node.groupBy?.length && "having-alone",
        node.from.length > 1 && "join",
        !!node.groupBy?.length && "group-by",
        !!node.arms?.length && "compound",
        new Set(node.arms?.map(({ operator }) => operator)).size > 1 && "mixed-compound",
        node.limit !== undefined ? "limit" : !!node.orderBy?.length && "order-by",
      ];
    case "named":
    case "derived":
    case "function":
    case "nested":
      return [
        ["left", "right", "full"].includes(node.join) && `${node.join}-join`,
        (node.natural || node.using) && "natural-join",
        node.keywords?.feature,
        node.kind === "nested" && "nested-join",
        node.kind === "derived" && (node.cte ? "cte" : "derived"),
        node.kind === "derived" && node.lateral && "lateral",
        node.kind === "derived" && node.asJoin && "aliased-join",
        node.kind === "derived" && node.shorthand,
        node.kind === "derived" &&
          node.levels !== undefined &&
          !!node.query.arms?.some(({ query }) => readsItself(node, query)) &&
          "recursive-cte",
      ];
    case "definition":
      return [node.type.feature, node.collation && "collate"];
    case "create-index":
      return [
        "index",
        node.unique && "unique-index",
        node.where && "partial-index",
        node.terms.length > 1 && "multi-column-index",
        node.terms.some(({ expr }) => expr.kind === "apply") && "expression-index",
      ];
    case "create-view":
      return ["view", node.head?.feature];
    case "create-table":
      return [node.head?.feature, !!node.padding && "wide-table"];
    case "insert":
      return [node.head?.feature, node.query && "insert-select", node.returning && "returning"];
    case "update":
      return [
        "update",
        node.head?.feature,
        node.from && "update-from",
        node.returning && "returning",
      ];
    case "delete":
      return ["delete", node.from && "delete-using", node.returning && "returning"];
    case "conflict":
      return ["upsert"];
    case "enclosed":
      return [node.form.feature];
    case "add-column":
      return ["alter"];
    case "drop":
    case "merge":
      return [node.kind];
    default:
      return [];
  }
}

/** The features that a tree uses, by the names that the generator knows them by, sorted. */
export function featuresIn(root: unknown): string[] {
  const features = new Set<string>();
  const implicit = nodesOf(root, "create-table").flatMap((table) => table.implicit ?? []);
  visit(root, (node) => {
    const hidden = implicit.find(({ name }) => node.kind === "column" && name === node.name);
    if (hidden?.type.feature) features.add(hidden.type.feature);
    if ("shadows" in node && node.shadows) features.add("shadowing");
    for (const feature of featuresOfNode(node))
      if (feature && feature !== CORE) features.add(feature);
    if (node.kind !== "create-table") return true;
    for (const feature of featuresIn([node.columns, node.constraints, node.options]))
      features.add(feature);
    return false;
  });
  return [...features].sort();
}

export function featuresOfCase(subject: Case): string[] {
  return featuresIn([subject.setup, testedStatement(subject)]);
}
