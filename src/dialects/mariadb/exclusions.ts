/** Combinations of clauses that the server refuses by design, or whose meaning it leaves open. */

import { isRow } from "../../sql/build.ts";
import { freeColumns } from "../../sql/references.ts";
import { leavesOf } from "../../sql/traits.ts";
import type { Arm, Delete, Item, Node, Select, Source, Update } from "../../sql/tree.ts";
import { some, visit } from "../../sql/walk.ts";

const BEYOND_ASCII = /\P{ASCII}/u;

function armsOf(query: Select): Select[] {
  return [query, ...(query.arms ?? []).flatMap((arm) => armsOf(arm.query))];
}

export function rollsUp({ groupBy = [] }: Select): boolean {
  return groupBy.some((key) => key.kind === "apply" && key.form.role === "grouping");
}

/** A view may read the table too. */
export function mayRead(query: Node, table: string): boolean {
  return some(
    query,
    (node) => node.kind === "named" && (node.name === table || node.name.startsWith("v")),
  );
}

/** The ORDER BY of a compound is not that of its first arm. */
function sortsRollup(query: Select): boolean {
  return rollsUp(query) && !!query.orderBy?.length && !query.arms?.length;
}

/** An INTERSECT after another operator becomes a derived table, which sees no outer query. */
function correlatesNestedArms(query: Select): boolean {
  const { arms = [] } = query;
  const intersects = arms.map(({ operator }) => operator.startsWith("INTERSECT"));
  const nests = intersects.some((one, at) => one && intersects[at - 1] === false);
  return nests && freeColumns(query).length > 0;
}

/** Outside aggregates, HAVING sees only those keys that are columns. */
function testsComputedKey({ groupBy = [], having }: Select): boolean {
  const isKey = (node: Node): boolean => groupBy.some((key) => Bun.deepEquals(key, node));
  let tests = false;
  visit(having, (node) => {
    if ("form" in node && node.form.role) return false;
    tests ||= node.kind === "apply" && isKey(node) && !freeColumns(node).every(isKey);
    return !tests;
  });
  return tests;
}

function hasCommonTable(sources: readonly Source[]): boolean {
  return leavesOf(sources).some((leaf) => leaf.kind === "derived" && leaf.cte);
}

/** No WITH may stand in the parentheses of an arm. */
function definesInArm({ query }: Arm): boolean {
  return query.limit !== undefined && hasCommonTable(query.from);
}

function limitsOperand(node: Node): boolean {
  if (node.kind !== "apply" || !["in-subquery", "any-all"].includes(node.form.feature))
    return false;
  const operand = node.args.at(-1);
  return (
    operand?.kind === "subquery" && armsOf(operand.query).some(({ limit }) => limit !== undefined)
  );
}

function testsRowWithSubquery(node: Node): boolean {
  if (node.kind !== "apply" || node.form.feature !== "in-subquery") return false;
  const [tested] = node.args;
  return !!tested && isRow(tested) && some(tested, ({ kind }) => kind === "subquery");
}

/**
 * A constant is converted to the character set of what it meets, but not once it is materialized.
 */
function showsWideConstant({ expr }: Item): boolean {
  const wide = some(expr, (node) => node.kind === "literal" && BEYOND_ASCII.test(node.sql));
  return wide && freeColumns(expr).length === 0;
}

/** An assignment sees those before it, and in a join their order is open. */
function chainsAssignments({ table, assignments }: Update): boolean {
  const readsOther = assignments.some(({ name, expr }) =>
    freeColumns(expr).some((column) => column.table === table && column.name !== name),
  );
  return assignments.length > 1 && readsOther;
}

function isExcludedChange(write: Update | Delete): boolean {
  const { from = [], table, returning, where } = write;
  // No WITH may stand before either.
  if (hasCommonTable(from)) return true;
  if (write.kind === "update") return !!returning?.length || chainsAssignments(write);
  if (from.length === 0) return false;
  const nested = (node: Node): boolean =>
    (node.kind === "subquery" || node.kind === "derived") && mayRead(node, table);
  return !!returning?.length || some([from, where], nested);
}

export function isExcluded(node: Node): boolean {
  if (node.kind === "select")
    return (
      sortsRollup(node) ||
      testsComputedKey(node) ||
      correlatesNestedArms(node) ||
      node.items.some(showsWideConstant)
    );
  if (node.kind === "arm") return definesInArm(node);
  if (node.kind === "update" || node.kind === "delete") return isExcludedChange(node);
  return limitsOperand(node) || testsRowWithSubquery(node);
}
