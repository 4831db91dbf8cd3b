/** Any query, for the oracles whose reference does not depend on a condition. */

import { compound } from "../generate/compound.ts";
import { returning, someRows, totalOrder } from "../generate/select-core.ts";
import { anyQuery } from "../generate/subselect.ts";
import { anyWrite } from "../generate/writes.ts";
import { hasTotalOrder } from "../sql/ambiguity.ts";
import { COUNT_ITEMS, derived, select } from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import { relationsRead } from "../sql/references.ts";
import type { Select } from "../sql/tree.ts";
import type { BaseQuery, Check, Pair, Proposal } from "./oracle.ts";
import { hasSideEffects } from "./writes.ts";

const ODDS = { filtered: 0.5, sorted: 0.35, countedCompound: 0.6, write: 0.15 };
const KINDS = { columns: 0.3, anything: 0.62, counted: 0.08 };
const MOST_COLUMNS = 6;
const MOST_OUTPUTS = 3;

export function wholeQuery({ context, from, where }: BaseQuery, mayCount = true): Proposal {
  const { random } = context;
  const condition = random.chance(ODDS.filtered) ? where : undefined;
  const kind = random.outcome(KINDS);
  if (kind === "columns") {
    const fields = random.sample(from.scope.fields, random.between(1, MOST_COLUMNS));
    return { query: returning(context, from, condition, fields).query, comparison: "rows" };
  }
  if (kind === "counted" && mayCount && context.has("limit")) {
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
  const made = anyQuery(context, from, condition, MOST_OUTPUTS);
  const sortable = !made.query.orderBy && made.outputs.every(({ exact }) => exact);
  const sorted = sortable && context.maybe("order-by", ODDS.sorted);
  const query = sorted ? { ...made.query, ...totalOrder(context, made) } : made.query;
  return { query: context.allows(query) ? query : made.query, comparison: "rows" };
}

export function wholeQueryOrWrite(base: BaseQuery): Proposal | undefined {
  const { context, catalog } = base;
  if (!catalog.typeSystem) return undefined;
  const write =
    context.random.chance(ODDS.write) && !hasSideEffects(catalog) ? anyWrite(context) : undefined;
  return write ? { query: write, comparison: "rows" } : wholeQuery(base);
}

/** A table without columns of its own shows the state of the database, which new tables change. */
export function readsOwnState({ query }: Check, catalog: Catalog): boolean {
  return [...relationsRead(query, catalog)].some(
    (name) => catalog.tables.get(name)?.definition.columns.length === 0,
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
