/** What a part of a statement refers to outside itself. */

import type { Catalog } from "./catalog.ts";
import { leavesOf } from "./traits.ts";
import type { ColumnRef, Expr, Node, Select, Source, Write } from "./tree.ts";
import { isNode, mapFields, visit } from "./walk.ts";

type Change = (column: ColumnRef) => Expr;

/**
 * `bound` has the aliases of the SELECTs around, as far as they are inside the root; nothing
 * outside any SELECT.
 */
type Bound = readonly string[] | undefined;

function inSources(
  sources: readonly Source[],
  change: Change,
  around: Bound,
  own: Bound,
): Source[] {
  return sources.map((source) => {
    const on = inPart(source.on, change, own);
    if (source.kind === "nested")
      return { ...source, on, sources: inSources(source.sources, change, around, own) };
    if (source.kind === "function")
      return { ...source, on, call: inPart(source.call, change, own) };
    if (source.kind === "named") return { ...source, on };
    return { ...source, on, query: inSelect(source.query, change, source.lateral ? own : around) };
  });
}

function inSelect(query: Select, change: Change, around: Bound): Select {
  const own = [...(around ?? []), ...leavesOf(query.from).map(({ alias }) => alias)];
  const rest = inFields({ ...query, from: [], arms: undefined }, change, own);
  return {
    ...rest,
    from: inSources(query.from, change, around, own),
    arms: inPart(query.arms, change, around),
  };
}

function inFields<T extends Node>(node: T, change: Change, bound: Bound): T {
  return mapFields(node, (field) => inPart(field, change, bound));
}

function inPart<T>(part: T, change: Change, bound: Bound): T {
  if (Array.isArray(part))
    return part.map((element: unknown) => inPart(element, change, bound)) as T;
  if (!isNode(part) || part.kind === "literal") return part;
  if (part.kind === "select") return inSelect(part, change, bound) as T;
  if (part.kind !== "column") return inFields(part, change, bound);
  // A name without a table belongs to the innermost SELECT.
  const free = part.table === undefined ? bound === undefined : !bound?.includes(part.table);
  return (free ? change(part) : part) as T;
}

/** Replaces the references to columns that no SELECT inside the root provides. */
export function mapFreeColumns<T>(root: T, change: Change): T {
  return inPart(root, change, undefined);
}

/** The same write, directly to another table or view that has the same columns. */
export function withTarget(write: Write, table: string): Write {
  const renamed = mapFreeColumns(write, (column) =>
    column.table === write.table ? { ...column, table } : column,
  );
  return { ...renamed, table, through: undefined };
}

export function freeColumns(root: unknown): ColumnRef[] {
  const found: ColumnRef[] = [];
  mapFreeColumns(root, (column) => {
    found.push(column);
    return column;
  });
  return found;
}

/** The names of the tables and views that it reads, also through views. */
export function relationsRead(
  root: unknown,
  catalog: Catalog,
  found = new Set<string>(),
): Set<string> {
  visit(root, (node) => {
    if (node.kind !== "named" || found.has(node.name)) return;
    found.add(node.name);
    relationsRead(catalog.views.get(node.name), catalog, found);
  });
  return found;
}

/** Whether it reads rows that a write to the table may change. */
export function readsRowsOf(table: string, root: unknown, catalog: Catalog): boolean {
  return [...relationsRead(root, catalog)].some((name) => catalog.shareRows(name, table));
}
