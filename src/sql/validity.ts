/**
 * Mistakes that the reducer can make, and that an engine may rightly refuse in one form of a query
 * but not in another.
 */

import { AND } from "./build.ts";
import { readsItself } from "./recursion.ts";
import { freeColumns } from "./references.ts";
import {
  groupingKeys,
  hasAtMostOneRow,
  hasOwn,
  isAggregate,
  isWindowed,
  ownNodes,
  returnsSet,
} from "./roles.ts";
import { leavesOf } from "./traits.ts";
import type { Delete, Expr, Merge, Node, Select, Source, Update } from "./tree.ts";
import { some } from "./walk.ts";

const needsRows = (node: Node): boolean =>
  isAggregate(node) || isWindowed(node) || returnsSet(node);

/** Whether a condition or a lateral source refers to a source that it cannot see. */
function looksAhead(sources: readonly Source[], aliases: readonly string[]): boolean {
  return sources.some((source, at) => {
    const seen = leavesOf(sources.slice(0, at + 1)).map(({ alias }) => alias);
    const parts = [
      source.on,
      source.kind === "function" && source.call,
      source.kind === "derived" && source.lateral && source.query,
    ];
    const unseen = freeColumns(parts).some(
      ({ table = "" }) => aliases.includes(table) && !seen.includes(table),
    );
    return unseen || (source.kind === "nested" && looksAhead(source.sources, aliases));
  });
}

function mixesCommas(sources: readonly Source[]): boolean {
  const joins = sources.slice(1).map(({ join }) => join);
  return joins.includes("comma") && joins.some((join) => join !== "comma");
}

function isMalformedFrom(from: readonly Source[]): boolean {
  const aliases = leavesOf(from).map(({ alias }) => alias);
  return mixesCommas(from) || looksAhead(from, aliases);
}

function isMalformedSelect(query: Select): boolean {
  const { items, from, where, groupBy, having, orderBy = [] } = query;
  const keys = [...groupingKeys(groupBy), ...orderBy.map(({ by }) => by)];
  const nested = ownNodes(items, isAggregate).some(
    (call) => "args" in call && hasOwn(call.args, needsRows),
  );
  const nestedWindow = ownNodes(items, isWindowed).some(
    (call) =>
      "args" in call &&
      hasOwn([call.args, call.kind === "call" && [call.over, call.filter]], isWindowed),
  );
  const sortsByCall =
    hasOwn(orderBy, isAggregate) && !groupBy?.length && !hasOwn(items, isAggregate);
  return (
    nested ||
    nestedWindow ||
    sortsByCall ||
    (!!query.withTies && orderBy.length === 0) ||
    hasOwn([where, groupBy], needsRows) ||
    hasOwn(having, isWindowed) ||
    (having !== undefined && !groupBy?.length && !hasOwn(items, isAggregate)) ||
    keys.some((key) => typeof key !== "string" && key.kind === "literal") ||
    isMalformedFrom(from)
  );
}

function isMalformedWrite(write: Update | Delete | Merge): boolean {
  const { table, from = [], where, returning } = write;
  const values = write.kind === "update" ? write.assignments : [];
  return (
    isMalformedFrom(from) ||
    leavesOf(from).some(({ alias }) => alias === table) ||
    hasOwn([where, values, returning], (node) => isAggregate(node) || isWindowed(node))
  );
}

function hasEqualColumns(on: Expr): boolean {
  if (on.kind !== "apply") return false;
  if (on.form === AND) return on.args.some(hasEqualColumns);
  const [left, right] = on.args;
  const columns = left?.kind === "column" && right?.kind === "column";
  return on.form.comparator === "=" && columns && left.table !== right.table;
}

/** The condition of a full join, or of a MERGE, which may be one. */
function fullJoinCondition(node: Node): Expr | undefined {
  if (node.kind !== "merge") return "join" in node && node.join === "full" ? node.on : undefined;
  return node.actions.some(({ when }) => when === "NOT MATCHED BY SOURCE") ? node.on : undefined;
}

/** With `strictJoins`, a full join needs an equality of columns. */
export function isMalformed(root: unknown, strictJoins = false): boolean {
  return some(root, (node) => {
    const on = strictJoins ? fullJoinCondition(node) : undefined;
    if (on && on.kind !== "literal" && !hasEqualColumns(on)) return true;
    if (node.kind === "subquery") return node.use === "scalar" && !hasAtMostOneRow(node.query);
    if (node.kind === "select") return isMalformedSelect(node);
    if (node.kind === "nested" && node.sources.length < 2) return true;
    const isWrite = node.kind === "update" || node.kind === "delete" || node.kind === "merge";
    if (isWrite && isMalformedWrite(node)) return true;
    const arms = node.kind === "derived" && !node.cte ? (node.query.arms ?? []) : [];
    if (node.kind === "derived" && arms.some(({ query }) => readsItself(node, query))) return true;
    return "on" in node && hasOwn(node.on, needsRows);
  });
}
