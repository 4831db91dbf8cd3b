/** For each row before it, the nearest row of a table: what some engines write as ASOF JOIN. */

import { apply, comparing, conjunction, items, outputName, select } from "../sql/build.ts";
import { NEAREST_FIRST } from "../sql/shorthands.ts";
import type { Ordering, Source } from "../sql/tree.ts";
import type { Context } from "./context.ts";
import type { Field, Relation, Subselect } from "./scope.ts";

const COMPARATORS = [">=", ">=", ">", "<=", "<"] as const;

/** `before` are the fields that it may refer to. */
export function nearestRow(
  { random }: Context,
  source: Source,
  table: Relation,
  before: readonly Field[],
): Subselect | undefined {
  const pairs = random
    .sample(table.columns, table.columns.length)
    .flatMap((own) => {
      const alike = before.filter(({ typing, exact }) => exact && typing === own.typing);
      const outer = own.exact ? random.pickIfAny(alike) : undefined;
      return outer ? { own, outer } : [];
    })
    .slice(0, random.few(1, 3));
  if (pairs.length === 0) return undefined;
  const comparator = random.pick(COMPARATORS);
  const terms = pairs.map(({ own, outer }, at) =>
    apply(comparing(at === 0 ? comparator : "="), [outer.expr, own.expr]),
  );
  const outputs = pairs.map(({ own }) => own);
  const orderBy = outputs.map(
    (_, at): Ordering => ({
      kind: "ordering",
      by: outputName(at),
      direction: at === 0 ? NEAREST_FIRST[comparator] : undefined,
    }),
  );
  const query = select(items(outputs.map(({ expr }) => expr)), [source], conjunction(terms));
  return { query: { ...query, orderBy, limit: 1 }, outputs, rows: table.rows };
}
