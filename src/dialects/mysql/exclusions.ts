/** What MySQL refuses by design, beyond what MariaDB does. */

import type { Node } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";
import { isExcluded as isExcludedByMariadb, mayRead, rollsUp } from "../mariadb/exclusions.ts";

/** No subquery may read the table that is being written. */
function rereadsTarget(node: Node): boolean {
  if (node.kind !== "update" && node.kind !== "delete") return false;
  return some(node, (part) => part.kind === "subquery" && mayRead(part, node.table));
}

function rollsUpDistinct(node: Node): boolean {
  return node.kind === "select" && !!node.distinct && rollsUp(node);
}

export function isExcluded(node: Node): boolean {
  return isExcludedByMariadb(node) || rollsUpDistinct(node) || rereadsTarget(node);
}
