import { item } from "../sql/build.ts";
import { valuesName } from "../sql/print-query.ts";
import { withArms } from "./compound.ts";
import { constantFor } from "./constants.ts";
import type { Context, FromOptions } from "./context.ts";
import { wrapped } from "./expression.ts";
import { asOutput, constantField } from "./outputs.ts";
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
import { returning, withClauses } from "./select-core.ts";

const ODDS = {
  severalRows: 0.5,
  outerValue: 0.6,
  writtenAsValues: 0.7,
  computedInRow: 0.25,
  filteredConstants: 0.1,
};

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
  const where = filtered ? constantCondition(context, scopeOfFields(models)) : undefined;
  const first = returning(context, base, where, fields);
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
