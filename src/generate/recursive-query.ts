import { AND, apply, named, outputName } from "../sql/build.ts";
import { belowLevel, FIRST_LEVEL, nextLevel } from "../sql/recursion.ts";
import { counterpart, isExact, sometimesDistinct, withArms } from "./compound.ts";
import type { Context, FromOptions } from "./context.ts";
import { from } from "./from.ts";
import { joinCondition } from "./join-conditions.ts";
import { orderings } from "./outputs.ts";
import { computed, type From, type Subselect, scopeOf } from "./scope.ts";
import { anyCore, optionalWhere, returning, withClauses, withOutputs } from "./select-core.ts";
import { relationOf } from "./sources.ts";

const ODDS = {
  filteredArm: 0.5,
  joinedRecursion: 0.4,
  otherValueInRecursion: 0.3,
  filteredRecursion: 0.3,
  sortedRecursion: 0.2,
};

/** The body of a common table expression that reads itself. */
export function recursion(
  context: Context,
  options: FromOptions,
  alias: string,
  levels: number,
): Subselect {
  const { random } = context;
  const base = from(context, { ...options, budget: options.budget / (levels + 1) });
  const core = anyCore(context, base, optionalWhere(context, base, ODDS.filteredArm), 2);
  const level = computed(FIRST_LEVEL, [FIRST_LEVEL, { ...FIRST_LEVEL, sql: "1" }]);
  const start = sometimesDistinct(context, withOutputs(context, core, [level, ...core.outputs]));
  const itself = relationOf(context, start, alias);
  const small = context.relations.filter(
    ({ rows }) => rows ** levels * start.rows <= options.budget,
  );
  const other = context.maybe("join", ODDS.joinedRecursion) ? random.pickIfAny(small) : undefined;
  const scope = scopeOf(other ? [itself, other] : [itself], { nesting: 0 });
  const sides = other && {
    left: scopeOf([itself], scope),
    right: scopeOf([other], scope),
    both: scope,
  };
  const on = sides && joinCondition(context, sides, false);
  const join = context.has("left-join") && random.flip() ? "left" : "inner";
  const step: From = {
    sources: other ? [named(alias), { ...named(other.alias), join, on }] : [named(alias)],
    scope,
  };
  const bound = belowLevel(alias, levels);
  const filter = context.has("and")
    ? optionalWhere(context, step, ODDS.filteredRecursion)
    : undefined;
  const same = returning(
    context,
    step,
    filter ? apply(AND, [bound, filter]) : bound,
    itself.columns,
  );
  const carried = start.outputs.slice(1).map((wanted, at) => {
    const own = itself.columns[at + 1] ?? wanted;
    // A strictly typed engine wants the very same type again.
    const varies =
      own.typing !== wanted.typing ||
      (context.grammar.looseness > 0 && random.chance(ODDS.otherValueInRecursion));
    const other = varies ? counterpart(context, same, wanted) : own;
    // An engine need not know yet how a later column of the recursion itself converts.
    const shifted = other?.expr.kind === "column" && other.expr.table === alias;
    if (!shifted) return other;
    return own.typing === wanted.typing ? own : undefined;
  });
  if (carried.includes(undefined)) return start;
  const next = withOutputs(context, same, [
    computed(nextLevel(alias), []),
    ...carried.flatMap((field) => field ?? []),
  ]);
  const arm = { ...next, rows: levels * start.rows * Math.max(1, other?.rows ?? 1) ** levels };
  const merged = withArms(start, [arm], ["UNION"]);
  const whole = isExact(merged) && random.flip() ? merged : withArms(start, [arm], []);
  if (!context.maybe("sorted-recursion", ODDS.sortedRecursion)) return whole;
  const key = outputName(random.below(whole.outputs.length));
  return withClauses(whole, { orderBy: orderings(context, [key]) });
}
