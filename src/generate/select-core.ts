/** One SELECT up to its HAVING. */

import { isPositional } from "../sql/ambiguity.ts";
import { apply, CORE, items, select } from "../sql/build.ts";
import { hasOwn, isAggregate, isSingleRowTable, returnsSet } from "../sql/roles.ts";
import type { Expr, Select } from "../sql/tree.ts";
import { aggregateCall, aggregateCalls, groupingWithSets, ROW_COUNT } from "./aggregates.ts";
import type { Context, Production } from "./context.ts";
import { link } from "./correlation.ts";
import { exactField, wrapped } from "./expression.ts";
import { testOfGroup, valueForGroup } from "./group-subqueries.ts";
import {
  asOutput,
  constantField,
  mixedFields,
  selfSupporting,
  someFields,
  someKeys,
} from "./outputs.ts";
import { constantCondition, predicate } from "./predicate.ts";
import {
  computed,
  type Field,
  type From,
  type Scope,
  type Subselect,
  scopeOfFields,
} from "./scope.ts";
import { inSubquery } from "./whole-rows.ts";
import { windowCalls } from "./windows.ts";

const ODDS = {
  constantOutput: 0.15,
  having: 0.3,
  havingAlone: 0.15,
  computedOverGroups: 0.15,
  bareColumns: 0.7,
  windowOverGroups: 0.2,
  expandedGroups: 0.4,
  inSubquery: 0.1,
  constantHaving: 0.12,
  computedBesideWindow: 0.35,
  clauseBesideLoneCall: 0.3,
  outerValueInHaving: 0.4,
};

/** A narrower query may have to be exactly as wide as it was asked for. */
const ROOM_FOR_CONSTANT = 3;

export interface Core extends Subselect {
  /** The scope of its FROM clause. */
  readonly scope: Scope;
  /** What else its select list may have. */
  readonly available: readonly Field[];
}

/** Builds on a FROM clause and its condition. `most` bounds the number of outputs. */
export type MakeCore = (
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
) => Core | undefined;

export function withOutputs(context: Context, core: Core, fields: readonly Field[]): Core {
  const outputs = fields.map((field) => asOutput(context, core.scope, field));
  return {
    ...core,
    query: { ...core.query, items: items(outputs.map(({ expr }) => expr)) },
    outputs,
  };
}

export function returning(
  context: Context,
  { sources, scope }: From,
  where: Expr | undefined,
  fields: readonly Field[],
  rest?: Partial<Select>,
  available: readonly Field[] = scope.fields,
): Core {
  const outputs = fields.map((field) => asOutput(context, scope, field));
  const query = select(items(outputs.map(({ expr }) => expr)), sources, where);
  const rows = scope.cost / (scope.outer?.cost ?? 1);
  return { query: rest ? { ...query, ...rest } : query, outputs, rows, scope, available };
}

export function optionalWhere(
  context: Context,
  { scope }: From,
  probability: number,
): Expr | undefined {
  const { random } = context;
  return random.chance(probability) ? predicate(context, scope, random.below(2)) : undefined;
}

export function plain(context: Context, base: From, where: Expr | undefined, most: number): Core {
  return returning(context, base, where, mixedFields(context, base.scope, most));
}

/** Once it is merged into an outer join, the join must still make all its outputs NULL. */
const projection: MakeCore = (context, base, where, most) => {
  const { scope } = base;
  const fields = [selfSupporting(context, scope), ...someFields(context, scope, 2)].slice(0, most);
  return returning(context, base, where, context.random.flip() ? fields : fields.reverse());
};

function overGroups(context: Context, groups: Scope, most: number): Field[] {
  const { random } = context;
  return random.sample(groups.fields, most).map((field) => {
    // An aggregate of the columns of an outer query belongs to that query.
    const movable =
      field.expr.kind === "column" || (isAggregate(field.expr) && field.expr.args.length > 0);
    if (movable && context.ambiguous && context.maybe("nested-value", ODDS.inSubquery))
      return inSubquery(field);
    if (!random.chance(ODDS.computedOverGroups)) return field;
    return random.flip()
      ? wrapped(context, groups, field, 1)
      : computed(predicate(context, groups, 0), []);
  });
}

/** One without a column of the groups may be moved to WHERE, and may hold subqueries. */
function conditionOnGroups(context: Context, rows: Scope, groups: Scope): Expr {
  const { random } = context;
  const { outer } = rows;
  const tie = outer && random.chance(ODDS.outerValueInHaving) && link(context, groups, outer);
  if (tie) return tie;
  return context.maybe("nested-value", ODDS.constantHaving)
    ? constantCondition(context, rows)
    : predicate(context, groups, random.below(3));
}

const grouped: MakeCore = (context, base, where, most) => {
  const { random } = context;
  const { keys, scope, testable } = groupingWithSets(context, base.scope);
  const having = random.chance(ODDS.having)
    ? (testOfGroup(context, base.scope, keys) ?? conditionOnGroups(context, base.scope, testable))
    : undefined;
  const rest = { groupBy: keys, having };
  if (!context.maybe("window", ODDS.windowOverGroups)) {
    const value = valueForGroup(context, base.scope, keys);
    const fields = [...(value ? [value] : []), ...overGroups(context, scope, most)].slice(0, most);
    return returning(context, base, where, fields, rest, scope.fields);
  }
  const { calls, others } = windowCalls(context, scope);
  return returning(context, base, where, [...calls, ...others].slice(0, most), rest, others);
};

/** Only bare calls. */
export function aggregated(
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
): Core {
  const calls = aggregateCalls(context, base.scope, context.random.few(1, most));
  return returning(context, base, where, calls, undefined, calls);
}

/**
 * One group of all the rows. A column beside the calls is unambiguous if there is no second row to
 * take it from.
 */
const oneGroup: MakeCore = (context, base, where, most) => {
  const { random } = context;
  const { outputs: calls } = aggregated(context, base, where, most);
  const single = context.ambiguous || isSingleRowTable(base.sources, context.catalog);
  const bare = single && context.maybe("bare-column", ODDS.bareColumns) ? base.scope.fields : [];
  const groups = scopeOfFields([...calls, ...bare]);
  const having = context.maybe("having-alone", ODDS.havingAlone)
    ? predicate(context, groups, random.below(2))
    : undefined;
  const others =
    bare.length > 0
      ? mixedFields(context, scopeOfFields(bare), 2)
      : overGroups(context, groups, most);
  const fields = [...calls.slice(0, 1), ...others].slice(0, most);
  // With no call left in its list it would be another query, so nothing else is on offer.
  return returning(context, base, where, fields, { having }, calls);
};

/**
 * An engine has shortcuts for a query of one aggregate and nothing else. Each further clause is a
 * reason not to take them.
 */
export function loneCall(context: Context, base: From, where: Expr | undefined): Core {
  const { random } = context;
  const call = random.flip() ? ROW_COUNT : aggregateCall(context, base.scope);
  const groupBy = context.maybe("group-by", ODDS.clauseBesideLoneCall)
    ? someKeys(context, base.scope, 2).map(({ expr }) => expr)
    : undefined;
  const having = context.maybe(groupBy ? "group-by" : "having-alone", ODDS.clauseBesideLoneCall)
    ? conditionOnGroups(context, base.scope, scopeOfFields([call]))
    : undefined;
  return returning(context, base, where, [call], { groupBy, having }, [call]);
}

export const windowed: MakeCore = (context, base, where, most) => {
  const { calls, others } = windowCalls(context, base.scope, most);
  if (calls.length === 0) return undefined;
  // Where peers are told apart, all that is shown must be a key of the window.
  const computes =
    !calls.some(({ expr }) => hasOwn(expr, isPositional)) &&
    context.random.chance(ODDS.computedBesideWindow);
  const beside = computes ? [selfSupporting(context, base.scope)] : [];
  const fields = [...calls, ...beside, ...context.random.sample(others, 2)].slice(
    0,
    most === 1 ? 1 : most + 1,
  );
  return returning(context, base, where, fields, undefined, others);
};

function setCall(context: Context, fields: readonly Field[]): Field | undefined {
  const subject = context.random.pick(fields);
  const operator = context.operator("set", subject.expr.family, false);
  return operator && computed(apply(operator, [subject.expr], operator.result), [], operator.exact);
}

/** A function in the select list that returns several rows: for each row or group, or as a key. */
const expanding: MakeCore = (context, base, where, most) => {
  const { random } = context;
  const groups = context.maybe("group-by", ODDS.expandedGroups)
    ? groupingWithSets(context, base.scope, (keys) => {
        const key = random.flip() ? setCall(context, keys) : undefined;
        return key?.exact ? [...keys, key] : keys;
      })
    : undefined;
  const { fields } = groups?.scope ?? base.scope;
  const call = fields.find(({ expr }) => returnsSet(expr)) ?? setCall(context, fields);
  if (!call) return undefined;
  const outputs = [...new Set([call, ...random.sample(fields, 2)])].slice(0, most);
  const available = groups ? fields.filter(({ expr }) => !returnsSet(expr)) : fields;
  const core = returning(context, base, where, outputs, { groupBy: groups?.keys }, available);
  return { ...core, rows: 3 * core.rows };
};

const CORES: readonly Production<MakeCore>[] = [
  { feature: CORE, weight: 10, make: plain },
  { feature: "left-join", weight: 4, make: projection },
  { feature: "group-by", weight: 3.5, make: grouped },
  { feature: "count", weight: 1.5, make: oneGroup },
  { feature: "count", weight: 1.2, make: loneCall },
  { feature: "window", weight: 4, make: windowed },
  { feature: "set-function", weight: 1.5, make: expanding },
];

export function anyCore(context: Context, base: From, where: Expr | undefined, most: number): Core {
  const drawn = context.random.apart(() => context.draw(CORES)?.make(context, base, where, most));
  const core = drawn ?? plain(context, base, where, most);
  if (most < ROOM_FOR_CONSTANT || !context.random.chance(ODDS.constantOutput)) return core;
  const constant = constantField(context, base.scope, context.random.pick(base.scope.fields));
  return withOutputs(context, core, [...core.outputs, constant]);
}

/** The same with exact outputs only, if it has any or they can be made so. */
export function withExactOutputs(context: Context, core: Core): Core | undefined {
  const fields = core.outputs.flatMap((field) => exactField(context, field) ?? []);
  const exact = withOutputs(context, core, fields);
  return fields.length === core.outputs.length && exact.outputs.every((field) => field.exact)
    ? exact
    : undefined;
}

export function withClauses<Given extends Subselect>(
  given: Given,
  clauses: Partial<Select>,
): Given {
  return { ...given, query: { ...given.query, ...clauses } };
}
