import { AND, apply, BOOLEAN, NOT, OR } from "../sql/build.ts";
import type { Expr } from "../sql/tree.ts";
import type { Context } from "./context.ts";
import { applyTo } from "./expression.ts";
import { nearMiss } from "./near-miss.ts";
import { predicate, withTwin } from "./predicate.ts";
import { computed, type Scope } from "./scope.ts";

const ODDS = {
  variationWithOr: 0.45,
};
const VARIATIONS = { negated: 0.15, missed: 0.15, twinned: 0.15, tested: 0.1, extended: 0.45 };

/** A new condition that builds on one that is known to keep some rows and drop others. */
export function variation(context: Context, scope: Scope, condition: Expr): Expr {
  const { random } = context;
  const kind = random.outcome(VARIATIONS);
  if (kind === "negated" && context.has("not")) return apply(NOT, [condition]);
  if (kind === "negated" || kind === "missed") return nearMiss(context, scope, condition);
  if (kind === "twinned") return withTwin(context, scope, condition);
  const tested = kind === "tested" ? context.operator("test", BOOLEAN, false) : undefined;
  if (tested) return applyTo(context, scope, tested, computed(condition, []), 0);
  const terms = [condition, predicate(context, scope, random.below(2))];
  return apply(
    context.maybe("or", ODDS.variationWithOr) ? OR : AND,
    random.flip() ? terms : terms.reverse(),
  );
}
