/**
 * Writes that read: over subqueries and joins, with RETURNING. The history's plain ones are in
 * `statements.ts`.
 */

import { items, named, select } from "../sql/build.ts";
import { columnHas } from "../sql/catalog.ts";
import { mapFreeColumns, readsRowsOf } from "../sql/references.ts";
import { hasAtMostOneRow } from "../sql/roles.ts";
import { type Item, ROW_VERSIONS, type Write } from "../sql/tree.ts";
import { nodesOf, qualify, some } from "../sql/walk.ts";
import type { Context, Production } from "./context.ts";
import { joinCondition } from "./join-conditions.ts";
import { merge } from "./merge.ts";
import { mixedFields } from "./outputs.ts";
import { flat, type Relation, scopeOf } from "./scope.ts";
import { upsert } from "./upsert.ts";
import {
  assignments,
  condition,
  insertedRows,
  joined,
  leavesKeyOpen,
  type MakeWrite,
  type Target,
  targetScope,
  withoutTarget,
} from "./write-target.ts";

const ODDS = {
  joined: 0.2,
  asRow: 0.2,
  returning: 0.25,
  rowVersions: 0.5,
  wholeTable: 0.6,
  copyOfItself: 0.3,
  throughView: 0.3,
};
const MOST_ROWS = 100;

const update: MakeWrite = (context, target) => {
  const scope = targetScope(context, target);
  const { name: table } = target;
  if (!context.maybe("update-from", ODDS.joined)) {
    const where = condition(context, scope);
    return {
      kind: "update",
      table,
      assignments: assignments(context, target, scope, where),
      asRow: context.maybe("row-assignment", ODDS.asRow)
        ? context.random.pick(["row", "subquery"])
        : undefined,
      where,
    };
  }
  const sides = joined(context, target);
  const [source] = sides.sources;
  const single =
    sides.sources.length === 1 && source?.kind === "derived" && hasAtMostOneRow(source.query);
  const changes = assignments(
    context,
    target,
    single || context.ambiguous ? sides.both : flat(scope),
  );
  return {
    kind: "update",
    table,
    assignments: changes,
    listsTarget: context.grammar.syntax.listsTarget,
    from: sides.sources,
    where: joinCondition(context, sides, false),
  };
};

const remove: MakeWrite = (context, target) => {
  const { name: table } = target;
  if (!context.maybe("delete-using", ODDS.joined))
    return { kind: "delete", table, where: condition(context, targetScope(context, target)) };
  const sides = joined(context, target);
  return {
    kind: "delete",
    table,
    listsTarget: context.grammar.syntax.listsTarget,
    from: sides.sources,
    where: joinCondition(context, sides, false),
  };
};

/** Another table, or the same, whose rows fit as they are. */
function alikeTable(context: Context, { relation }: Target): Relation | undefined {
  const layout = ({ table }: Relation): string | undefined =>
    table?.definition.columns
      .map((column) => `${column.type.family} ${columnHas(column, "generated")}`)
      .join();
  const isWide = ({ table }: Relation): boolean => !!table?.definition.padding;
  if (layout(relation)?.includes("true") || isWide(relation)) return undefined;
  const alike = context.relations.filter(
    (other) => other.rows <= MOST_ROWS && !isWide(other) && layout(other) === layout(relation),
  );
  const other = context.random.pickIfAny(alike.filter((one) => one !== relation));
  return other ?? (context.random.chance(ODDS.copyOfItself) ? relation : undefined);
}

const insert: MakeWrite = (context, target) => {
  const { name: table } = target;
  const columns = target.columns.map(({ definition }) => definition.name);
  const whole = context.random.chance(ODDS.wholeTable) ? alikeTable(context, target) : undefined;
  if (whole)
    return {
      kind: "insert",
      table,
      columns,
      positional: true,
      rows: [],
      query: select([], [named(whole.alias)]),
    };
  return { kind: "insert", table, columns, rows: [], query: insertedRows(context, target) };
};

const WRITES: readonly Production<MakeWrite>[] = [
  { feature: "update", weight: 5, make: update },
  { feature: "delete", weight: 3, make: remove },
  { feature: "insert-select", weight: 3, make: insert },
  { feature: "upsert", weight: 3, make: upsert },
  { feature: "merge", weight: 4, make: merge },
];

function returned(context: Context, target: Target, write: Write): Item[] {
  const columns = target.columns.map(({ field }) => field);
  const scope = scopeOf([{ ...target.relation, columns, keys: [], conditions: [] }], {
    nesting: 1,
  });
  const exprs = mixedFields(withoutTarget(context, target), scope, 3).map(({ expr }) => expr);
  const nests = some(exprs, ({ kind }) => kind === "subquery");
  const whole = some(exprs, (node) => node.kind === "column" && node.name === "*");
  // A whole row has generated columns too, and that of a view is in another order.
  const partial = write.through || columns.length < target.relation.columns.length;
  if (whole && partial && !context.ambiguous) return items(columns.map(({ expr }) => expr));
  if (context.grammar.syntax.rowVersions && context.random.chance(ODDS.rowVersions)) {
    const aliases = [...ROW_VERSIONS, write.table];
    return items(mapFreeColumns(exprs, (one) => ({ ...one, table: context.random.pick(aliases) })));
  }
  return items(write.from || whole || nests ? exprs : qualify(exprs, undefined));
}

export function viewOver(table: string): string {
  return `${table}_view`;
}

function sometimesThroughView(context: Context, write: Write): Write {
  const { catalog, grammar } = context;
  const table = catalog.tables.get(write.table)?.definition;
  if (!table || grammar.abilities(table).lacksView) return write;
  if (!catalog.commands.has("writable-view")) return write;
  if (write.kind === "insert" && write.positional) return write;
  if (write.kind === "merge" && !context.has("merge-by-source")) return write;
  const whole = some(write, (node) => node.kind === "column" && node.name === "*");
  const fits = context.ambiguous || !whole;
  if (!fits || !context.maybe("writable-view", ODDS.throughView)) return write;
  const throughView = { ...write, through: viewOver(write.table) };
  return context.allows(throughView) ? throughView : write;
}

/**
 * An engine that lists the target among the sources cannot tell a view's use of it from the write.
 */
function readsListedTargetInView({ catalog }: Context, write: Write): boolean {
  if (!("listsTarget" in write && write.listsTarget)) return false;
  const views = nodesOf(write, "named").map(({ name }) => catalog.views.get(name));
  return readsRowsOf(write.table, views, catalog);
}

/** A write to one of the small tables. */
export function anyWrite(context: Context): Write | undefined {
  const { random, grammar } = context;
  const relation = random.pickIfAny(
    context.relations.filter(
      ({ table, rows }) =>
        table && rows <= MOST_ROWS && grammar.abilities(table.definition).rollsBack,
    ),
  );
  const definitions = relation?.table?.definition.columns ?? [];
  const columns = definitions.flatMap((definition, at) => {
    const field = relation?.columns[at];
    return field && !columnHas(definition, "generated") ? { definition, field } : [];
  });
  if (!relation || columns.length === 0) return undefined;
  const target = { relation, name: relation.alias, columns };
  const made = context.draw(WRITES)?.make(context, target);
  if (!made || !context.allows(made) || readsListedTargetInView(context, made)) return undefined;
  if (leavesKeyOpen(made, context.catalog, grammar)) return undefined;
  const write = sometimesThroughView(context, made);
  const feature = write.kind === "merge" ? "merge-by-source" : "returning";
  if (relation.table?.definition.head || !context.maybe(feature, ODDS.returning)) return write;
  const withReturning = { ...write, returning: returned(context, target, write) };
  return context.allows(withReturning) ? withReturning : write;
}
