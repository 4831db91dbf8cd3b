/** What MySQL refuses by design, beyond what MariaDB does. */

import type { Node } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";
import { isExcluded as isExcludedByMariadb } from "../mariadb/exclusions.ts";

/** No subquery may read the table that is being written, and a view may read it too. */
function rereadsTarget(node: Node): boolean {
  if (node.kind !== "update" && node.kind !== "delete") return false;
  const reads = (one: Node): boolean =>
    one.kind === "named" && (one.name === node.table || one.name.startsWith("v"));
  return some(node, (part) => part.kind === "subquery" && some(part, reads));
}

function rollsUpDistinct(node: Node): boolean {
  if (node.kind !== "select" || !node.distinct) return false;
  return !!node.groupBy?.some((key) => key.kind === "apply" && key.form.role === "grouping");
}

export function isExcluded(node: Node): boolean {
  return isExcludedByMariadb(node) || rollsUpDistinct(node) || rereadsTarget(node);
}
