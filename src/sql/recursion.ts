/** A recursive query counts its levels in its first column, and stops at a given one. */

import { apply, column, conjunctsOf, INTEGER, literal } from "./build.ts";
import { printSelect } from "./print-query.ts";
import { leavesOf } from "./traits.ts";
import type { DerivedSource, Expr, Form, Literal, Select } from "./tree.ts";
import { nodesOf, some } from "./walk.ts";

const NEXT: Form = { text: "$1 + 1", feature: "recursive-cte", exact: true };
const BELOW: Form = { text: "$1 < $2", feature: "recursive-cte", exact: true };

export const FIRST_LEVEL: Literal = literal("0", INTEGER);

const levelOf = (alias: string): Expr => column(alias, "c0", INTEGER);

export function nextLevel(alias: string): Expr {
  return apply(NEXT, [levelOf(alias)], INTEGER);
}

export function belowLevel(alias: string, levels: number): Expr {
  return apply(BELOW, [levelOf(alias), literal(String(levels), INTEGER)]);
}

export function readsItself({ alias }: DerivedSource, arm: Select): boolean {
  return some(arm.from, (node) => node.kind === "named" && node.name === alias);
}

function armEnds(source: DerivedSource, arm: Select): boolean {
  const level = arm.items[0]?.expr;
  if (!readsItself(source, arm)) return Bun.deepEquals(level, FIRST_LEVEL);
  const self = leavesOf(arm.from).find(
    (leaf) => leaf.kind === "named" && leaf.name === source.alias,
  );
  if (!self || source.levels === undefined || !Bun.deepEquals(level, nextLevel(self.alias)))
    return false;
  const bound = belowLevel(self.alias, source.levels);
  return conjunctsOf(arm.where).some((term) => Bun.deepEquals(term, bound));
}

/** Whether a recursion has lost what ends it. */
export function mayNotEnd(root: unknown): boolean {
  return nodesOf(root, "derived").some((source) => {
    if (!source.cte) return false;
    const last = source.query.arms?.at(-1)?.query;
    if (last && source.givenArm !== undefined && source.givenArm === printSelect(last))
      return false;
    const arms = [source.query, ...(source.query.arms ?? []).map(({ query }) => query)];
    return (
      arms.some((arm) => readsItself(source, arm)) && !arms.every((arm) => armEnds(source, arm))
    );
  });
}
