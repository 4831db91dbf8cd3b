/** What the expressions of a SELECT do to its rows. */

import type { Catalog } from "./catalog.ts";
import type { Apply, Call, Expr, Node, Select, Source } from "./tree.ts";
import { visit } from "./walk.ts";

export function isAggregate(node: Node): node is (Apply | Call) & { form: { role: "aggregate" } } {
  if (node.kind === "call") return node.over === undefined;
  return node.kind === "apply" && node.form.role === "aggregate";
}

export function isWindowed(node: Node): boolean {
  if (node.kind === "call") return node.over !== undefined;
  return node.kind === "apply" && node.form.role === "window";
}

export function returnsSet(node: Node): boolean {
  return node.kind === "apply" && node.form.role === "set";
}

export function collatesExplicitly(node: Node): boolean {
  return node.kind === "apply" && (node.form.feature === "collate" || !!node.form.collation);
}

/** The matching nodes that are in no subquery and in no other match. */
export function ownNodes(root: unknown, test: (node: Node) => boolean): Node[] {
  const found: Node[] = [];
  visit(root, (node) => {
    if (!test(node)) return node.kind !== "subquery";
    found.push(node);
    return false;
  });
  return found;
}

export function hasOwn(root: unknown, test: (node: Node) => boolean): boolean {
  return ownNodes(root, test).length > 0;
}

export function isGrouped({ items, groupBy, having }: Select): boolean {
  return !!groupBy?.length || having !== undefined || hasOwn(items, isAggregate);
}

/** The keys of a GROUP BY, out of any grouping sets. */
export function groupingKeys(groupBy: readonly Expr[] = []): Expr[] {
  return groupBy.flatMap((key) =>
    key.kind === "apply" && key.form.role === "grouping" ? groupingKeys(key.args) : [key],
  );
}

export function hasAtMostOneRow(query: Select): boolean {
  if (query.limit !== undefined && query.limit <= 1 && !query.withTies) return true;
  if (query.arms?.length || query.groupBy?.length || hasOwn(query.items, returnsSet)) return false;
  return query.from.length === 0 || isGrouped(query);
}

/** One table without a second row, whose columns so have one value in any group. */
export function isSingleRowTable(
  [source, ...others]: readonly Source[],
  catalog: Catalog,
): boolean {
  return source?.kind === "named" && others.length === 0 && catalog.hasAtMostOneRow(source.name);
}

/** Whether the value may have a mark that only some plans pass on. */
export function isMarked(expr: Expr): boolean {
  if (expr.kind !== "apply" && expr.kind !== "call") return false;
  if (expr.form.marks) return true;
  return !expr.form.unmarks && expr.args.some(isMarked);
}
