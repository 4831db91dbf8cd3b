/** A common table expression hides a table only from the statement's own FROM clauses. */

import { derived, item, select } from "../sql/build.ts";
import { relationsRead } from "../sql/references.ts";
import type { Query } from "../sql/tree.ts";
import { nodesOf } from "../sql/walk.ts";
import { constantFor } from "./constants.ts";
import type { Context } from "./context.ts";
import { scopeOf } from "./scope.ts";

const ODDS = { shadow: 0.15 };

/**
 * Now and then with one that is named after the table being written, or after a table behind a
 * view.
 */
export function sometimesShadowed(context: Context, query: Query): Query {
  if (!context.maybe("shadowing", ODDS.shadow)) return query;
  const reached = relationsRead(query, context.catalog);
  if (query.kind !== "select") reached.add(query.table);
  for (const { name } of nodesOf(query, "named")) reached.delete(name);
  const hidden = context.random.pickIfAny(
    context.relations.filter(({ alias, table }) => table && reached.has(alias)),
  );
  if (!hidden) return query;
  const scope = scopeOf([hidden], { nesting: 0 });
  const row = hidden.columns.flatMap((field) =>
    field.expr.kind === "column"
      ? item(constantFor(context, scope, field, true), field.expr.name)
      : [],
  );
  return { ...query, shadows: [{ ...derived(select(row, []), hidden.alias), cte: "AS" }] };
}
