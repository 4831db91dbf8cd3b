import { grouping } from "../generate/aggregates.ts";
import type { Phrases } from "../generate/phrases.ts";
import { aggregated, returning } from "../generate/select-core.ts";
import { apply, CORE, INTEGER, item, literal, select, TRUE } from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import { withOperandForStar } from "../sql/layout.ts";
import { isAggregate } from "../sql/roles.ts";
import { namesOf, traitsOf } from "../sql/traits.ts";
import type { Apply, Expr, Form, Select } from "../sql/tree.ts";
import type { Oracle } from "./oracle.ts";
import { canFence, KEEP, overFence } from "./rewrites.ts";

const ODDS = {
  filtered: 0.9,
  grouped: 0.2,
};

const ONLY_IF: Form = { text: "CASE WHEN $1 THEN $2 END", feature: CORE };

function filtered({ form, args, family }: Apply, condition: Expr): Expr {
  return apply(
    { ...form, text: `${form.text} FILTER (WHERE $${args.length + 1})` },
    [...args, condition],
    family,
  );
}

function overCase({ form, args: [first = literal("1", INTEGER), ...rest], family }: Apply): Expr {
  return apply(
    withOperandForStar(form),
    [apply(ONLY_IF, [KEEP, first], first.family), ...rest],
    family,
  );
}

/**
 * A column's own collation may be lost under CASE, which changes what is distinct and what is
 * smallest.
 */
function dependsOnCollation({ items, from }: Select, catalog: Catalog): boolean {
  const names = namesOf(from, catalog);
  return items.some(
    ({ expr }) =>
      isAggregate(expr) && (expr.form.distinct || traitsOf(expr, names, catalog).onlyByKey),
  );
}

function reference(query: Select, phrases: Phrases, catalog: Catalog): Select {
  const fenced = overFence(query, phrases);
  // A group without a kept row must vanish, which takes a WHERE. FILTER and CASE fit only a bare
  // call.
  if (
    query.groupBy?.length ||
    query.limit !== undefined ||
    !query.items.every(
      ({ expr }) =>
        expr.kind === "apply" && isAggregate(expr) && !expr.form.enclosesCall && !expr.form.ordered,
    )
  )
    return fenced;
  if (phrases.filter) {
    return select(
      query.items.map(({ expr, name }) => item(filtered(expr as Apply, query.where ?? TRUE), name)),
      query.from,
    );
  }
  if (dependsOnCollation(query, catalog)) return fenced;
  // The condition stays out of the CASE, where a collation in it would spread to the value.
  return select(
    fenced.items.map(({ expr, name }) => item(overCase(expr as Apply), name)),
    fenced.from,
  );
}

/**
 * Aggregates under WHERE, where MIN, MAX and COUNT have shortcuts, against the same with FILTER or
 * over CASE.
 */
export const aggregate: Oracle = {
  name: "aggregate",
  weight: 6,

  propose({ context, from, where }) {
    const condition = context.random.chance(ODDS.filtered) ? where : undefined;
    if (!context.maybe("group-by", ODDS.grouped))
      return { query: aggregated(context, from, condition, 2).query, comparison: "rows" };
    const { keys, scope } = grouping(context, from.scope);
    return {
      query: returning(context, from, condition, scope.fields, { groupBy: keys }).query,
      comparison: "rows",
    };
  },

  translate: ({ query }, phrases, catalog) =>
    query.kind === "select" && canFence(query)
      ? { optimized: query, reference: reference(query, phrases, catalog) }
      : undefined,
};
