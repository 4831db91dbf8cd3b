/**
 * Queries of several arms: set operators, VALUES and recursion. The arms agree in the typing of
 * each column.
 */

import { isPositional } from "../sql/ambiguity.ts";
import { AND, apply, derived, item, named, outputName } from "../sql/build.ts";
import { valuesName } from "../sql/print-query.ts";
import { belowLevel, FIRST_LEVEL, nextLevel } from "../sql/recursion.ts";
import { isGrouped, ownNodes } from "../sql/roles.ts";
import { combined } from "../sql/traits.ts";
import type { Arm, Expr } from "../sql/tree.ts";
import { constantFor } from "./constants.ts";
import type { Context, FromOptions } from "./context.ts";
import { wrapped } from "./expression.ts";
import { from } from "./from.ts";
import { joinCondition } from "./join-conditions.ts";
import { firstRows } from "./ordering.ts";
import { asOutput, constantField, orderings, someFields } from "./outputs.ts";
import { constantCondition } from "./predicate.ts";
import {
  computed,
  type Field,
  type From,
  rowsOn,
  type Scope,
  type Subselect,
  scopeOf,
  scopeOfFields,
} from "./scope.ts";
import {
  anyCore,
  type Core,
  optionalWhere,
  returning,
  withClauses,
  withOutputs,
} from "./select-core.ts";
import { relationOf } from "./sources.ts";

const ODDS = {
  keyed: 0.5,
  sortedArm: 0.07,
  plainArm: 0.45,
  filteredArm: 0.5,
  distinctArm: 0.2,
  limitedArm: 0.15,
  ownOutput: 0.6,
  constant: 0.2,
  otherOperator: 0.2,
  severalRows: 0.5,
  outerValue: 0.6,
  writtenAsValues: 0.7,
  joinedRecursion: 0.4,
  otherValueInRecursion: 0.3,
  filteredRecursion: 0.3,
  sortedRecursion: 0.2,
  manyArms: 0.06,
  computedInRow: 0.25,
  filteredConstants: 0.1,
};

const UNION_ALL = "UNION ALL";
const FEWEST_ROWS_AN_ARM = 20;

/** Something that the core may return in the place of `wanted`. */
function counterpart(context: Context, core: Core, wanted: Field): Field | undefined {
  const { random } = context;
  const fits = ({ typing, expr }: Field): boolean =>
    typing === wanted.typing || (context.ambiguous && expr.family === wanted.expr.family);
  const alike = (fields: readonly Field[]): Field | undefined =>
    random.pickIfAny(fields.map((field) => asOutput(context, core.scope, field)).filter(fits));
  const own = random.chance(ODDS.ownOutput) ? alike(core.outputs) : undefined;
  const constant = (): Field | undefined => {
    const value = constantFor(context, core.scope, wanted, true);
    return alike([computed(value, [value])]);
  };
  const wrappedOne = (): Field | undefined =>
    alike([wrapped(context, scopeOfFields(core.available), random.pick(core.available), 0, true)]);
  const early = own ?? (random.chance(ODDS.constant) ? constant() : undefined);
  return early ?? alike(core.available) ?? wrappedOne() ?? constant();
}

function isExact({ outputs }: Subselect): boolean {
  return outputs.every(({ exact }) => exact);
}

/** Nothing if it would stop being grouped, or tell peers apart twice. */
function refitted(context: Context, core: Core, fields: readonly Field[]): Core | undefined {
  const fitted = withOutputs(context, core, fields);
  if (ownNodes(fitted.query.items, isPositional).length > 1 && !context.ambiguous) return undefined;
  const hadCalls = isGrouped({ ...core.query, having: undefined });
  return hadCalls === isGrouped({ ...fitted.query, having: undefined }) ? fitted : undefined;
}

function sometimesDistinct(context: Context, core: Core): Core {
  return isExact(core) && context.maybe("distinct", ODDS.distinctArm)
    ? withClauses(core, { distinct: true })
    : core;
}

/** The way to sort an arm where it cannot have an ORDER BY of its own. */
function overSorted(context: Context, core: Core, { scope }: From): Core {
  if (scope.outer) return core;
  const alias = context.fresh("s");
  const query = { ...core.query, orderBy: orderings(context, [outputName(0)]) };
  const relation = relationOf(context, core, alias);
  const base = { sources: [derived(query, alias)], scope: scopeOf([relation], { nesting: 0 }) };
  return returning(context, base, undefined, relation.columns);
}

function armCore(
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
  plainly: boolean,
): Core {
  const { random } = context;
  if (!plainly && context.has("derived") && context.maybe("order-by", ODDS.sortedArm))
    return overSorted(context, armCore(context, base, where, most, true), base);
  if (!plainly && !random.chance(ODDS.plainArm)) return anyCore(context, base, where, most);
  // Few columns can be merged under a loose collation without ambiguity, so those that can are
  // favoured.
  const keyed = random.chance(ODDS.keyed)
    ? random.pickIfAny(base.scope.fields.filter(({ onlyByKey }) => onlyByKey))
    : undefined;
  return returning(context, base, where, keyed ? [keyed] : someFields(context, base.scope, most));
}

function laterCore(
  context: Context,
  { sources, scope }: From,
  most: number,
  plainly: boolean,
): Core {
  const { outer, cost, nesting } = scope;
  const prefer = sources.flatMap((source) => (source.kind === "named" ? source.name : []));
  const budget = Math.max(cost / (outer?.cost ?? 1), FEWEST_ROWS_AN_ARM);
  const base = from(context, { budget, nesting: Math.max(0, nesting - 1), outer, prefer });
  return armCore(context, base, optionalWhere(context, base, ODDS.filteredArm), most, plainly);
}

function withArms(
  first: Subselect,
  later: readonly Subselect[],
  operators: readonly string[],
): Subselect {
  let { outputs, rows } = first;
  const arms = later.map((arm, position): Arm => {
    const operator = operators[position] ?? UNION_ALL;
    outputs = outputs.map((field, at) => {
      const added = arm.outputs[at];
      return {
        ...combined(field, operator, added),
        values: [...field.values, ...(added?.values ?? [])],
      };
    });
    rows += arm.rows;
    return { kind: "arm", operator, query: arm.query };
  });
  return { query: { ...first.query, arms }, outputs, rows };
}

export interface CompoundOptions {
  /** Values that are equal but can be told apart may be merged. */
  readonly countOnly?: boolean;
  /** Every arm only selects columns. */
  readonly plainly?: boolean;
}

export function compound(
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
  { countOnly = false, plainly = false }: CompoundOptions = {},
): Subselect | undefined {
  const { random, grammar } = context;
  const first = armCore(context, base, where, most, plainly);
  const cores = random.several(
    random.chance(ODDS.manyArms) ? random.between(3, 4) : random.few(1, 2),
    () => laterCore(context, base, most, plainly),
  );
  const columns = first.outputs
    .map((field) => [field, ...cores.flatMap((core) => counterpart(context, core, field) ?? [])])
    .filter((fields) => fields.length > cores.length);
  if (columns.length === 0) return undefined;
  const [head, ...later] = [first, ...cores].flatMap((core, position) => {
    const fitted = refitted(
      context,
      core,
      columns.flatMap((fields) => fields[position] ?? []),
    );
    return fitted ? sometimesDistinct(context, fitted) : [];
  });
  if (!head || later.length < cores.length) return undefined;
  const arms = later.map((arm) =>
    !plainly && isExact(arm) && context.maybe("parenthesized-arm", ODDS.limitedArm)
      ? firstRows(context, arm)
      : arm,
  );
  const usual = random.pick(grammar.syntax.setOperators);
  const operators = arms.map(() =>
    context.maybe("mixed-compound", ODDS.otherOperator)
      ? random.pick(grammar.syntax.setOperators)
      : usual,
  );
  const merged = withArms(head, arms, operators);
  return countOnly || context.ambiguous || isExact(merged) ? merged : withArms(head, arms, []);
}

/** An engine may have to compute such a row where it could else read it from a list. */
function inRowOfValues(context: Context, outer: Scope | undefined, constant: Field): Field {
  const seen = outer?.fields.filter(({ expr }) => expr.family === constant.expr.family) ?? [];
  const subject = context.random.pickIfAny(seen) ?? constant;
  return wrapped(context, scopeOfFields([subject]), subject, 0, true);
}

/** Rows without a FROM clause. `like` gives a field for each column. */
export function constantRows(
  context: Context,
  options: FromOptions,
  like?: readonly Field[],
): Subselect {
  const { random } = context;
  const base: From = { sources: [], scope: scopeOf([], options) };
  const { outer } = options;
  const models =
    like ??
    random.several(random.few(1, 3), () => random.pick(random.pick(context.relations).columns));
  const fields = models.map((model) => {
    if (outer && !like && random.chance(ODDS.outerValue)) return random.pick(outer.fields);
    if (!like) return constantField(context, base.scope, model);
    const value = constantFor(context, base.scope, model, true);
    return computed(value, [value]);
  });
  const filtered = !like && context.maybe("filtered-constants", ODDS.filteredConstants);
  const first = returning(
    context,
    base,
    filtered ? constantCondition(context, scopeOfFields(models)) : undefined,
    fields,
  );
  const count = context.maybe("compound", ODDS.severalRows) ? random.few(1, 4) : 0;
  const later = random.several(count, (position) => {
    const row = first.outputs.map((field, at) => {
      const model = models[at];
      const source = model?.expr.family === field.expr.family ? model : field;
      const value = constantFor(context, rowsOn(base.scope, position + 1), source, true);
      const constant = computed(value, [value]);
      const member = random.chance(ODDS.computedInRow)
        ? inRowOfValues(context, outer, constant)
        : constant;
      const output = asOutput(context, base.scope, member);
      return output.typing === field.typing ? output : field;
    });
    return returning(context, base, undefined, row);
  });
  const rows = count > 0 ? withArms(first, later, []) : first;
  if (!context.maybe("values", ODDS.writtenAsValues)) return rows;
  const renamed = rows.query.items.map(({ expr }, at) => item(expr, valuesName(at)));
  return withClauses(rows, { items: renamed, values: true });
}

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
