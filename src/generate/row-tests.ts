/** Tests of a row value against others. */

import { apply, ROW, SYNTAX } from "../sql/build.ts";
import type { Expr, Form } from "../sql/tree.ts";
import type { Context } from "./context.ts";
import { operandFor, wrapped } from "./expression.ts";
import type { Operator } from "./grammar.ts";
import { type Field, rowsOn, type Scope } from "./scope.ts";

const ODDS = { wrappedMember: 0.1, commuted: 0.2, list: 0.25, range: 0.08, reordered: 0.4 };

/** An engine may read the list as a subquery, which no index and no aggregate can stand in. */
const LISTS: readonly (Form & Pick<Operator, "queryOnly">)[] = (
  ["IN", "IN", "NOT IN"] as const
).map((membership) => ({
  text: `$1 ${membership} ($*)`,
  feature: "row-list",
  exact: true,
  queryOnly: true,
  membership,
}));
const BETWEEN: Form = { text: "$1 BETWEEN $2 AND $3", feature: "row-range", exact: true };

/** Under IN, an index can serve its columns in any order, even if one is there twice. */
export function inAnyOrder({ random }: Context, fields: readonly Field[]): readonly Field[] {
  if (!random.chance(ODDS.reordered)) return fields;
  return random.flip()
    ? random.sample(fields, fields.length)
    : fields.map(() => random.pick(fields));
}

export function testOfRow(
  context: Context,
  scope: Scope,
  given: readonly Field[],
  depth: number,
): Expr | undefined {
  const { random } = context;
  const lists = scope.relations.length > 0 && context.maybe("row-list", ODDS.list);
  const fields = lists ? inAnyOrder(context, given) : given;
  const member = (field: Field): Expr =>
    (random.chance(ODDS.wrappedMember) ? wrapped(context, scope, field, 1, true) : field).expr;
  const subject = apply(ROW, fields.map(member), SYNTAX);
  const other = (at: number): Expr =>
    apply(
      ROW,
      fields.map((field) => operandFor(context, rowsOn(scope, at), field, depth - 1)),
      SYNTAX,
    );
  if (lists)
    return apply(random.pick(LISTS), [subject, ...random.several(random.few(1, 4), other)]);
  if (context.maybe("row-range", ODDS.range)) return apply(BETWEEN, [subject, other(0), other(1)]);
  const form = random.pickIfAny(context.grammar.syntax.rowComparisons);
  const sides = [subject, other(0)];
  return form && apply(form, random.chance(ODDS.commuted) ? sides.reverse() : sides);
}
