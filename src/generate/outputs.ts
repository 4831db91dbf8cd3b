/** What a SELECT returns, groups by and sorts by. */

import { apply, COUNT_ROWS, INTEGER, literal } from "../sql/build.ts";
import type { Expr, Ordering } from "../sql/tree.ts";
import { constantFor } from "./constants.ts";
import type { Context } from "./context.ts";
import { exactField, wrapped } from "./expression.ts";
import { predicate } from "./predicate.ts";
import { computed, type Field, type Scope, scopeOfFields } from "./scope.ts";

const ODDS = {
  keyColumns: 0.5,
  skipFirstKeyColumn: 0.15,
  onlyExactColumns: 0.7,
  exactKeys: 0.7,
  direction: 0.5,
  sharedDirection: 0.5,
};

const OUTPUTS = { column: 0.62, expression: 0.21, condition: 0.07, constant: 0.1 };

const SMALL_COUNTS = ["1", "2", "0", "3", "1"].map((count) => literal(count, INTEGER));
export const ROW_COUNT: Field = computed(COUNT_ROWS, SMALL_COUNTS, true);

/** Some columns; often the first terms of an index, which can then deliver the rows in order. */
export function someFields({ random }: Context, scope: Scope, most: number): Field[] {
  const key = random.chance(ODDS.keyColumns)
    ? random.pickIfAny(random.pickIfAny(scope.relations)?.keys ?? [])
    : undefined;
  const count = random.between(1, most);
  if (!key) return random.sample(scope.fields, count);
  const fields = key
    .slice(random.chance(ODDS.skipFirstKeyColumn) && key.length > 1 ? 1 : 0)
    .slice(0, count);
  const extra = random.pick(scope.fields);
  return fields.length < count && !fields.includes(extra) ? [...fields, extra] : fields;
}

/** May be none. */
export function exactFields(context: Context, scope: Scope, most: number): Field[] {
  const fields = someFields(context, scope, most);
  const plain = fields.filter(({ exact }) => exact);
  if (plain.length > 0 && context.random.chance(ODDS.onlyExactColumns)) return plain;
  return fields.flatMap((field) => exactField(context, field) ?? []);
}

/** Columns, expressions over them and constants. */
export function mixedFields(context: Context, scope: Scope, most: number): Field[] {
  const { random } = context;
  const flat: Scope = { ...scope, nesting: 0, outer: undefined };
  return someFields(context, scope, most).map((field) => {
    const kind = random.outcome(OUTPUTS);
    if (kind === "column") return field;
    if (kind === "expression") return wrapped(context, flat, field, 2);
    if (kind === "condition") return computed(predicate(context, scope, 1), []);
    const constant = constantFor(context, field, true);
    return computed(constant, [constant]);
  });
}

/** A call of an aggregate or a window function. Its operands are columns of this very SELECT. */
export function call(
  context: Context,
  scope: Scope,
  role: "aggregate" | "window",
): Field | undefined {
  const { random } = context;
  const first = random.pick(scope.subjects);
  const operator = context.operator(role, first.expr.family, false);
  const subject = operator?.picksOperand ? exactField(context, first) : first;
  if (!operator || !subject) return undefined;
  if (
    subject !== first &&
    !(operator.over?.includes(subject.expr.family) ?? operator.operands[0] === "T")
  )
    return undefined;
  const args = operator.operands.map(
    (_, at): Expr => (at === 0 ? subject : random.pick(scope.fields)).expr,
  );
  const family = operator.result === "T" ? subject.expr.family : operator.result;
  const counts = family === INTEGER ? SMALL_COUNTS : [];
  const values = operator.picksOperand ? subject.values : counts;
  return computed(apply(operator, args, family), values, operator.picksOperand || operator.exact);
}

export interface Grouping {
  readonly keys: readonly Expr[];
  /** What may be returned: the exact keys and some aggregates. Never empty. */
  readonly scope: Scope;
  /** Those that HAVING may test. */
  readonly testable: Scope;
}

export function grouping(context: Context, scope: Scope): Grouping {
  const { random } = context;
  const exact = random.chance(ODDS.exactKeys) ? exactFields(context, scope, 2) : [];
  const keys = exact.length > 0 ? exact : someFields(context, scope, 2);
  const calls = random.several(
    random.few(1, 2),
    () => call(context, scope, "aggregate") ?? ROW_COUNT,
  );
  const returned = keys.filter((key) => key.exact);
  const { strictHaving } = context.grammar.syntax;
  const tested = returned.filter(({ expr }) => !strictHaving || expr.kind === "column");
  return {
    keys: keys.map(({ expr }) => expr),
    scope: scopeOfFields([...returned, ...calls]),
    testable: scopeOfFields([...tested, ...calls]),
  };
}

export function orderings(
  { random, grammar }: Context,
  keys: readonly (Expr | string)[],
): Ordering[] {
  const draw = (): string | undefined =>
    random.chance(ODDS.direction) ? random.pickIfAny(grammar.syntax.directions) : undefined;
  const shared = random.chance(ODDS.sharedDirection) ? draw() : null;
  return keys.map((by) => ({ kind: "ordering", by, direction: shared === null ? draw() : shared }));
}
