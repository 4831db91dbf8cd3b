/** The tree defines a common table expression in the FROM clause that first reads it. */

import { named } from "../sql/build.ts";
import { keysAt } from "../sql/outline.ts";
import { printSelect } from "../sql/print-query.ts";
import { readsItself } from "../sql/recursion.ts";
import type { DerivedSource, Leaf } from "../sql/tree.ts";
import { type Ast, at, listAt, requireOnly, unparsed } from "./ast.ts";
import { columnsOf, renamed } from "./outputs.ts";
import { rangeOf } from "./ranges.ts";
import { type CommonTable, type Conversion, keyOf, type Named, type Scope } from "./scope.ts";

/** How far `steps` follows a user's recursion. */
const LEVELS = 8;

/** The scope with the common table expressions of a WITH clause. */
export function withCommonTables(conversion: Conversion, clause: unknown, outer: Scope): Scope {
  const commonTables = new Map(outer.commonTables);
  const { looseness } = conversion.vocabulary.grammar;
  for (const definition of listAt(clause, "cte_tables")) {
    requireOnly(definition, "alias query materialized");
    // A loose engine needs no RECURSIVE.
    const seesItself = Boolean(at(clause, "recursive")) || looseness > 0;
    const table = {
      definition,
      scope: { ...outer, commonTables: seesItself ? commonTables : new Map(commonTables) },
    };
    commonTables.set(keyOf(conversion.source.nameOf(at(definition, "alias", "name"))), table);
    conversion.unread.add(table);
  }
  return { ...outer, commonTables };
}

function withRecursion(source: DerivedSource): DerivedSource {
  const { arms = [], limit } = source.query;
  const [arm] = arms;
  if (!arm || !arms.some(({ query }) => readsItself(source, query))) return source;
  if (arms.length > 1 || limit !== undefined)
    unparsed("a recursion has more than one start and one step");
  return { ...source, levels: LEVELS, givenArm: printSelect(arm.query) };
}

/** `reader` is the scope of the FROM clause that reads it. */
export function defined(
  conversion: Conversion,
  table: CommonTable,
  alias: string,
  reader: Scope,
): { source: DerivedSource; columns: Named[] } {
  const { definition } = table;
  const instances = new Map(reader.instances);
  const scope = { ...table.scope, instances };
  const convert = (node: Ast): ReturnType<typeof renamed> =>
    renamed(conversion, conversion.query(conversion, node, scope), definition.alias);
  // Until its first arm is known, a use of it has no columns.
  instances.set(table, { alias, columns: [] });
  const start = at(definition, "query", "body", "SetOperation", "left");
  if (start) {
    const { query, keys } = conversion.onTrial(() =>
      convert({ with: at(definition, "query", "with"), body: start }),
    );
    instances.set(table, { alias, columns: columnsOf(query, alias, keys) });
  }
  const { query, keys } = convert(definition.query as Ast);
  const [open] = rangeOf(conversion.source, definition.query);
  const cte =
    /AS(?: NOT)?(?: MATERIALIZED)?$/.exec(keysAt(conversion.source.tokens, open - 3, 3))?.[0] ??
    "AS";
  const source = withRecursion({ kind: "derived", join: "comma", query, alias, cte });
  return { source, columns: columnsOf(query, alias, keys) };
}

export function commonTableSource(
  conversion: Conversion,
  table: CommonTable,
  wanted: string,
  scope: Scope,
): { source: Leaf; columns: readonly Named[] } {
  conversion.unread.delete(table);
  const earlier = scope.instances.get(table);
  if (earlier) {
    const alias = conversion.alias(wanted);
    const columns = earlier.columns.map(({ key, expr }) => ({
      key,
      expr: { ...expr, table: alias },
    }));
    return { source: named(earlier.alias, alias), columns };
  }
  const made = defined(conversion, table, conversion.alias(wanted, true), scope);
  scope.instances.set(table, { alias: made.source.alias, columns: made.columns });
  return made;
}
