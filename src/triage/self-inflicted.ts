/**
 * The reducer makes invalid variants, and their rightful errors may read just like the wrongful one that it must keep.
 * Where the other side of a pair succeeds, that shows a variant to be valid. Otherwise nothing does.
 */

import { isWrongRefusal } from "../oracles/verdict.ts";
import type { Node, Statement } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import { type Case, type Misbehaviour, testedStatement } from "./case.ts";

export type Guard = (variant: Case, verdict: Misbehaviour) => boolean;

function defines(node: Node, names: readonly string[]): boolean {
  if (node.kind === "column") return false;
  if ("name" in node && names.includes(node.name)) return true;
  return "alias" in node && names.includes(node.alias);
}

/**
 * For a refusal that names a table or a column, as "no such column" does: a test that a variant has the same statement,
 * the same definitions of those names and the same message. Other failures need none.
 */
export function guardOfNames(original: Case, seen: Misbehaviour): Guard | undefined {
  if (!isWrongRefusal(seen) || seen.counterpart !== undefined) return undefined;
  const words = seen.failure.message.match(/\w+/g) ?? [];
  const isNamed = (statement: Statement): boolean => some(statement, (one) => defines(one, words));
  const tested = testedStatement(original);
  const definitions = original.setup.filter(isNamed);
  if (definitions.length === 0 && !isNamed(tested)) return undefined;
  // A message may also hold the name of the scratch space, which changes.
  const names = words.filter((word) =>
    some([definitions, tested], (node) => defines(node, [word])),
  );
  return (variant, verdict) =>
    verdict.status === "failed" &&
    names.every((name) => verdict.failure.message.includes(name)) &&
    Bun.deepEquals(testedStatement(variant), tested) &&
    definitions.every((one) => variant.setup.some((other) => Bun.deepEquals(one, other)));
}
