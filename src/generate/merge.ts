import { item } from "../sql/build.ts";
import type { Item, MergeAction } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import type { Context } from "./context.ts";
import { hashableEquality, joinCondition } from "./join-conditions.ts";
import { predicate } from "./predicate.ts";
import { flat, type Scope } from "./scope.ts";
import { assignments, joined, type MakeWrite, newValue, type Target } from "./write-target.ts";

const ODDS = {
  bySource: 0.25,
  conditionalAction: 0.4,
};

function mergeAction(
  context: Context,
  target: Target,
  when: MergeAction["when"],
  scope: Scope,
  last: boolean,
): MergeAction {
  const { random } = context;
  const conditional = !last || random.chance(ODDS.conditionalAction);
  const where = conditional ? predicate(context, scope, random.below(2)) : undefined;
  const verb = random.pick<MergeAction["verb"]>(
    when === "NOT MATCHED"
      ? ["INSERT", "INSERT", "DO NOTHING"]
      : ["UPDATE", "UPDATE", "DELETE", "DO NOTHING"],
  );
  const inserted = (): Item[] =>
    target.columns.map(({ definition, field }) =>
      item(newValue(context, target, scope, field), definition.name),
    );
  const updated = verb === "UPDATE" ? assignments(context, target, scope) : [];
  return {
    kind: "action",
    when,
    where,
    verb,
    assignments: verb === "INSERT" ? inserted() : updated,
  };
}

export const merge: MakeWrite = (context, target) => {
  const { random } = context;
  const sides = joined(context, target);
  if (sides.sources.some(({ join }, at) => at > 0 && join === "comma")) return undefined;
  const actionsFor = (when: MergeAction["when"], scope: Scope, count: number): MergeAction[] =>
    random.several(count, (at) => mergeAction(context, target, when, scope, at === count - 1));
  const bySource = context.maybe("merge-by-source", ODDS.bySource);
  // Actions for both kinds of unmatched rows make it a full join.
  const on = bySource ? hashableEquality(context, sides) : joinCondition(context, sides, false);
  const actions = [
    ...actionsFor("MATCHED", sides.both, random.between(0, 2)),
    ...actionsFor("NOT MATCHED", sides.right, random.between(0, 1)),
    ...actionsFor("NOT MATCHED BY SOURCE", flat(sides.left), Number(bySource)),
  ];
  const recursive = some(sides.sources, (node) => node.kind === "derived" && !!node.levels);
  return on && actions.length > 0 && !recursive
    ? { kind: "merge", table: target.name, from: sides.sources, on, actions }
    : undefined;
};
