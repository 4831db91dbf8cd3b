/** Which values of a SELECT the rest of it depends on. */

import { printExpr } from "./print-query.ts";
import { freeColumns } from "./references.ts";
import { isAggregate } from "./roles.ts";
import { type Names, ownColumn } from "./traits.ts";
import type { DerivedSource, Expr, Node, Select } from "./tree.ts";
import { visit } from "./walk.ts";

/** The columns and aggregates in the root that are neither in a key nor in a `settled` part. */
export function undetermined(
  root: unknown,
  keys: readonly Expr[],
  names: Names,
  settled: (node: Node) => boolean = () => false,
): Expr[] {
  const texts = new Set(keys.map((key) => printExpr(key)));
  const isFree = (column: Node): boolean =>
    column.kind === "column" && !texts.has(printExpr(column)) && !!ownColumn(column, names);
  const found: Expr[] = [];
  visit(root, (node) => {
    const isValue = node.kind === "apply" || node.kind === "call" || node.kind === "subquery";
    if (settled(node) || (isValue && texts.has(printExpr(node)))) return false;
    if (node.kind === "subquery") found.push(...freeColumns(node).filter(isFree));
    else if (isAggregate(node) || (node.kind === "column" && isFree(node))) found.push(node);
    return node.kind !== "subquery" && !isAggregate(node);
  });
  return found;
}

/** Whether the query around a derived table asks of its columns only if they are NULL. */
export function valuesAreUnread({ alias, cte }: DerivedSource, query: Select): boolean {
  let unread = !cte && query.items.length > 0;
  visit(query, (node) => {
    if (node.kind === "column" && (node.table ?? alias) === alias) unread = false;
    if ("join" in node && (node.using || node.natural)) unread = false;
    const testsColumn = node.kind === "apply" && node.args[0]?.kind === "column";
    return !(testsColumn && node.form.feature === "null-test");
  });
  return unread;
}
