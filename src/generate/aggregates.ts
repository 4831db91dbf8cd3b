/** Calls of aggregates, and GROUP BY. */

import { apply, COUNT_ROWS, INTEGER, literal, SYNTAX } from "../sql/build.ts";
import { freeColumns } from "../sql/references.ts";
import { isMarked, returnsSet } from "../sql/roles.ts";
import type { Call, ColumnRef, Expr, Form } from "../sql/tree.ts";
import { admits, type Context } from "./context.ts";
import { exactField, unmarked, wrapped } from "./expression.ts";
import type { Operator } from "./grammar.ts";
import { nearMiss } from "./near-miss.ts";
import { exactFields, orderings, someKeys } from "./outputs.ts";
import { predicate } from "./predicate.ts";
import { computed, type Field, flat, type Scope, scopeOfFields } from "./scope.ts";
import { handedOn } from "./whole-rows.ts";

const ODDS = {
  wrappedOperand: 0.12,
  indexableOperand: 0.5,
  subqueryAsOperand: 0.1,
  subqueryAsCheckedOperand: 0.04,
  filter: 0.12,
  needlessOrder: 0.06,
  leadingSortKey: 0.4,
  exactKeys: 0.7,
  groupingSets: 0.25,
  keyInSet: 0.5,
  groupingFunction: 0.3,
};

const LATER_CALLS = { unrelated: 0.4, sameOperand: 0.25, missedOperand: 0.35 };

const SMALL_COUNTS = ["1", "2", "0", "3", "1"].map((count) => literal(count, INTEGER));
export const ROW_COUNT: Field = computed(COUNT_ROWS, SMALL_COUNTS, true);

const KEY_SET: Form = { text: "($*)", feature: "grouping-sets", role: "grouping" };
const GROUPING: Form = {
  text: "GROUPING($1)",
  feature: "grouping-sets",
  role: "aggregate",
  exact: true,
  enclosesCall: true,
};

/** Only one that refers to this very SELECT keeps the call from belonging to another. */
function subqueryAsOperand(context: Context, scope: Scope, like: Field): Field | undefined {
  const odds = context.ambiguous ? ODDS.subqueryAsOperand : ODDS.subqueryAsCheckedOperand;
  if (!context.maybe("nested-value", odds) || !context.has("scalar-subquery")) return undefined;
  const value = context.random.pick([handedOn, context.nested.value])(context, scope, like);
  const free = freeColumns(value?.expr);
  const isOwn = ({ table }: ColumnRef): boolean =>
    scope.relations.some(({ alias }) => alias === table);
  return context.ambiguous || (free.length > 0 && free.every(isOwn)) ? value : undefined;
}

/** An operator with its operands, before any clauses. */
export interface BareCall {
  readonly operator: Operator;
  readonly args: readonly Expr[];
  readonly subject: Field;
}

/**
 * `first` becomes exact if the operator needs that. The operands are columns of this very SELECT.
 */
export function bareCall(
  context: Context,
  scope: Scope,
  operator: Operator,
  first: Field,
): BareCall | undefined {
  const plain = unmarked(context, subqueryAsOperand(context, scope, first) ?? first);
  const subject = operator.picksOperand || operator.ordered ? exactField(context, plain) : plain;
  if (!subject || !admits(operator, operator.operands[0] ?? "any", subject.expr.family))
    return undefined;
  const others = scope.fields.filter(({ expr }) => !isMarked(expr));
  const args = operator.operands.map(
    (_, at) =>
      (at === 0 || operator.ordered ? subject : (context.random.pickIfAny(others) ?? subject)).expr,
  );
  return { operator, args, subject };
}

export function fieldOfCall(
  { operator, args, subject }: BareCall,
  clauses: Pick<Call, "filter" | "orderBy" | "over">,
): Field {
  const family = operator.result === "T" ? subject.expr.family : operator.result;
  const plain = !clauses.filter && !clauses.orderBy && !clauses.over;
  const expr: Expr = plain
    ? apply(operator, args, family)
    : { kind: "call", form: operator, args, family, ...clauses };
  if (operator.picksOperand) return computed(expr, subject.values, true);
  return computed(expr, family === INTEGER ? SMALL_COUNTS : [], operator.exact);
}

export function optionalFilter(
  context: Context,
  scope: Scope,
  { enclosesCall }: Operator,
): Expr | undefined {
  const filtered = !enclosesCall && context.maybe("aggregate-filter", ODDS.filter);
  return filtered ? predicate(context, flat(scope), context.random.below(2)) : undefined;
}

function sortKeys(context: Context, scope: Scope, { operator, args }: BareCall): readonly Expr[] {
  const leads = !operator.distinct && context.random.chance(ODDS.leadingSortKey);
  const leading = leads ? [context.random.pick(scope.fields).expr] : [];
  return [...leading, ...args.slice(0, 1)];
}

function someOperand(context: Context, scope: Scope): Field {
  const drawn = context.random.pick(scope.subjects);
  const odds = context.emphasises("expression-index") ? ODDS.indexableOperand : ODDS.wrappedOperand;
  return context.random.chance(odds) ? wrapped(context, flat(scope), drawn, 0) : drawn;
}

export function aggregateCall(
  context: Context,
  scope: Scope,
  first = someOperand(context, scope),
  operator = context.operator("aggregate", first.expr.family, false),
): Field {
  const call = operator && bareCall(context, scope, operator, first);
  if (!call) return ROW_COUNT;
  const needsOrder = operator.ordered && !context.ambiguous;
  if (needsOrder && !context.has("ordered-aggregate")) return ROW_COUNT;
  const sortable =
    call.args.length > 0 && !operator.enclosesCall && !context.grammar.syntax.strictCalls;
  // With DISTINCT, only the very operand may be sorted on, and a form may convert it.
  const free = sortable && !operator.distinct;
  const sorted = needsOrder || (free && context.maybe("ordered-aggregate", ODDS.needlessOrder));
  const orderBy = sorted ? orderings(context, sortKeys(context, scope, call)) : undefined;
  return fieldOfCall(call, { orderBy, filter: optionalFilter(context, scope, operator) });
}

/** Often they differ in one thing only, since an engine computes equal calls once. */
export function aggregateCalls(context: Context, scope: Scope, count: number): Field[] {
  const { random } = context;
  const first = someOperand(context, scope);
  const operator = context.operator("aggregate", first.expr.family, false);
  return random.several(count, (at) => {
    if (at === 0) return aggregateCall(context, scope, first, operator);
    const kind = random.outcome(LATER_CALLS);
    if (kind === "unrelated") return aggregateCall(context, scope);
    if (kind === "sameOperand") return aggregateCall(context, scope, first);
    const missed = nearMiss(context, flat(scope), first.expr, true);
    const own = scope.fields.find(({ expr }) => expr === missed);
    return aggregateCall(context, scope, own ?? computed(missed, first.values), operator);
  });
}

export interface Grouping {
  readonly keys: readonly Expr[];
  /** What may be returned: the exact keys and some aggregates. Never empty. */
  readonly scope: Scope;
  /** Those that HAVING may test. */
  readonly testable: Scope;
}

type Extend = (keys: readonly Field[]) => readonly Field[];

export function grouping(context: Context, scope: Scope, extend?: Extend): Grouping {
  const { random } = context;
  const exact = random.chance(ODDS.exactKeys) ? exactFields(context, scope, 2) : [];
  const drawn = exact.length > 0 ? exact : someKeys(context, scope, 2);
  const keys = extend?.(drawn) ?? drawn;
  const calls = aggregateCalls(context, scope, random.few(1, 2));
  const returned = keys.filter((key) => key.exact);
  const { strictHaving } = context.grammar.syntax;
  const tested = returned.filter(({ expr }) => !strictHaving || expr.kind === "column");
  return {
    keys: keys.map(({ expr }) => expr),
    scope: scopeOfFields([...returned, ...calls]),
    testable: scopeOfFields([...tested, ...calls]),
  };
}

/** As `grouping`, now and then with ROLLUP, CUBE or GROUPING SETS. */
export function groupingWithSets(context: Context, scope: Scope, extend?: Extend): Grouping {
  const { random, grammar } = context;
  const plain = grouping(context, scope, extend);
  const form = context.maybe("grouping-sets", ODDS.groupingSets)
    ? random.pickIfAny(grammar.syntax.groupingSets ?? [])
    : undefined;
  if (!form) return plain;
  const keySet = (keys: readonly Expr[]): Expr => apply(KEY_SET, keys, SYNTAX);
  const subset = (): Expr => keySet(plain.keys.filter(() => random.chance(ODDS.keyInSet)));
  const members = form.listsSets
    ? [keySet(plain.keys), ...random.several(random.between(1, 2), subset)]
    : plain.keys;
  const { fields } = plain.scope;
  const [key] = fields.filter(({ expr }) => plain.keys.includes(expr) && !returnsSet(expr));
  const marked = key && form.hasGrouping && random.chance(ODDS.groupingFunction);
  const mark = marked ? [computed(apply(GROUPING, [key.expr], INTEGER), SMALL_COUNTS, true)] : [];
  return {
    ...plain,
    keys: [apply(form, members, SYNTAX)],
    scope: scopeOfFields([...fields, ...mark]),
  };
}
