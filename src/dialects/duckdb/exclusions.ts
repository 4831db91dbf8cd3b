/** Combinations of clauses that the engine refuses by design, or whose meaning it leaves open. */

import { hasOwn, returnsSet } from "../../sql/roles.ts";
import type { Node, Select } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";

function expandsKey({ groupBy, distinctOn }: Select): boolean {
  return hasOwn([groupBy, distinctOn], returnsSet);
}

export function isExcluded(node: Node): boolean {
  if (node.kind === "select") return expandsKey(node);
  if ("returning" in node && some(node.returning, ({ kind }) => kind === "subquery")) return true;
  // A row that has several partners may be returned for each.
  const isJoined = (node.kind === "update" || node.kind === "delete") && !!node.from?.length;
  return isJoined && !!node.returning?.length;
}
