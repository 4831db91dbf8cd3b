/** Any query, for the oracles whose reference does not depend on a condition. */

import { compound } from "../generate/compound.ts";
import type { Context } from "../generate/context.ts";
import { someRows, totalOrder } from "../generate/ordering.ts";
import type { From } from "../generate/scope.ts";
import { loneCall, returning } from "../generate/select-core.ts";
import { anyQuery } from "../generate/subselect.ts";
import { hasTotalOrder } from "../sql/ambiguity.ts";
import { COUNT_ITEMS, derived, select } from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import type { Expr, Select } from "../sql/tree.ts";
import type { BaseQuery, Check, Pair, Proposal } from "./oracle.ts";

const ODDS = { filtered: 0.8, sorted: 0.35, countedCompound: 0.6 };
/** Over a join, what is tested is mostly the join, whose rows show best as they are. */
const KINDS = {
  single: { columns: 0.08, count: 0.05, anything: 0.75, limited: 0.12 },
  join: { columns: 0.55, count: 0.05, anything: 0.36, limited: 0.04 },
};
const MOST_COLUMNS = 8;
const MOST_OUTPUTS = 3;
const MOST_CALLS = 6;

/** The rows of a FROM clause may be counted without computing their values. */
export function loneAggregate(context: Context, from: From, condition?: Expr): Proposal {
  const made = context.random.flip() ? loneCall(context, from, condition).query : undefined;
  const query = made && context.allows(made) ? made : select(COUNT_ITEMS, from.sources, condition);
  return { query, comparison: "rows" };
}

/** `condition` is its WHERE. */
export function wholeQuery(
  context: Context,
  from: From,
  condition: Expr | undefined,
  mayCount = true,
): Proposal {
  const { random } = context;
  const kind = random.outcome(from.scope.relations.length > 1 ? KINDS.join : KINDS.single);
  if (kind === "count") return loneAggregate(context, from, condition);
  if (kind === "columns") {
    const count = random.few(1, MOST_COLUMNS);
    const fields = random.sample(from.scope.fields, count);
    return { query: returning(context, from, condition, fields).query, comparison: "rows" };
  }
  if (kind === "limited" && mayCount && context.has("limit")) {
    // Which rows a LIMIT keeps without a total order is open, but not how many.
    const combined =
      context.maybe("compound", ODDS.countedCompound) &&
      compound(context, from, condition, 2, { countOnly: true });
    const allowed = combined && context.allows(combined.query);
    const { query } = allowed ? combined : anyQuery(context, from, condition, MOST_OUTPUTS);
    return {
      query: query.withTies ? query : { ...query, ...someRows(context) },
      comparison: "fetch",
    };
  }
  const most = context.emphasises("window") ? MOST_CALLS : MOST_OUTPUTS;
  const made = anyQuery(context, from, condition, most);
  const sortable = !made.query.orderBy && made.outputs.every(({ exact }) => exact);
  const sorted = sortable && context.maybe("order-by", ODDS.sorted);
  const query = sorted ? { ...made.query, ...totalOrder(context, made) } : made.query;
  return { query: context.allows(query) ? query : made.query, comparison: "rows" };
}

export function proposeWhole({ context, from, where }: BaseQuery, mayCount = true): Proposal {
  const condition = context.random.chance(ODDS.filtered) ? where : undefined;
  return wholeQuery(context, from, condition, mayCount);
}

/**
 * A table without columns of its own shows the state of the database, so it grows with each
 * fixture. One that a user has made with a module may do so too.
 */
export function showsOwnState({ tables }: Catalog): boolean {
  return [...tables.values()].some(
    ({ definition }) =>
      definition.head && (definition.columns.length === 0 || definition.head.foreign),
  );
}

/** The pair of a query and another with the same rows. */
export function pairOf(
  { comparison }: Check,
  query: Select,
  same: Select,
  catalog: Catalog,
): Pair | undefined {
  if (comparison === "fetch")
    return { optimized: query, reference: select(COUNT_ITEMS, [derived(same, "g")]) };
  if (comparison === "changes") return undefined;
  return {
    optimized: query,
    reference: same,
    ordered: comparison === "rows" && hasTotalOrder(query, catalog),
  };
}
