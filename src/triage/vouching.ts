import type { Grammar } from "../generate/grammar.ts";
import type { Check } from "../oracles/oracle.ts";
import { steps } from "../oracles/steps.ts";
import type { Catalog } from "../sql/catalog.ts";
import { relationsRead } from "../sql/references.ts";
import type { Node } from "../sql/tree.ts";
import { isMalformed } from "../sql/validity.ts";
import { some } from "../sql/walk.ts";

function isBeyondGenerator(node: Node): boolean {
  if (node.kind === "derived") return node.givenArm !== undefined;
  return node.kind === "function" || ("form" in node && !!node.form.foreign);
}

/**
 * Whether a check shows that an engine must not refuse a user's query. That takes a query which the
 * generator could have written, so that the dialect's list of errors is complete for it, and a
 * reference that differs only by its fences.
 */
export function vouchesForQuery(
  { oracle, query }: Check,
  catalog: Catalog,
  { phrases, syntax }: Grammar,
): boolean {
  if (oracle !== steps || !phrases.sealed || query.kind !== "select") return false;
  const read = [...relationsRead(query, catalog)];
  const root = [query, ...read.flatMap((name) => catalog.views.get(name) ?? [])];
  const known = read.every((name) => catalog.tables.has(name) || catalog.views.has(name));
  return known && !some(root, isBeyondGenerator) && !isMalformed(root, syntax.strictJoins);
}
