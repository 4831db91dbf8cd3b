/** Whether the names in a statement are beyond doubt, so that an engine must find them all. */

import { named } from "./build.ts";
import { type Catalog, queryableColumns } from "./catalog.ts";
import { readsItself } from "./recursion.ts";
import { freeColumns } from "./references.ts";
import { leavesOf } from "./traits.ts";
import type { Leaf, Query, Select, Source } from "./tree.ts";
import { nodesOf, some } from "./walk.ts";

function outputNames({ items }: Select): string[] {
  return items.map(({ name }) => name);
}

function columnNames(leaf: Leaf, leaves: readonly Leaf[], catalog: Catalog): string[] | undefined {
  if (leaf.kind === "derived") return outputNames(leaf.query);
  if (leaf.kind === "function") return leaf.returns.columns.map(({ name }) => name);
  const table = catalog.tables.get(leaf.name);
  if (table) return queryableColumns(table.definition).map(({ name }) => name);
  const view = catalog.views.get(leaf.name);
  return view ? outputNames(view) : commonTableNamed(leaf.name, leaves);
}

function commonTableNamed(name: string, leaves: readonly Leaf[]): string[] | undefined {
  const found = leaves.find((one) => one.kind === "derived" && one.cte && one.alias === name);
  if (found?.kind !== "derived") return undefined;
  const circular = readsItself(found, { ...found.query, arms: undefined });
  return circular ? undefined : outputNames(found.query);
}

function repeatsAlias(sources: readonly Source[]): boolean {
  const aliases = leavesOf(sources).map(({ alias }) => alias);
  return new Set(aliases).size < aliases.length;
}

/** Names without a table, and joins by names, count as doubtful. */
export function resolvesPlainly(query: Query, catalog: Catalog): boolean {
  const target = query.kind === "select" ? [] : [named(query.table)];
  const own = [...target, ...(query.from ?? [])];
  const lists = [own, ...nodesOf(query, "select").map(({ from }) => from)];
  const leaves = lists.flatMap((list) => leavesOf(list));
  const byNames = some(query, (node) => "join" in node && !!(node.using || node.natural));
  const aliases = query.kind === "select" ? [] : leavesOf(own).map(({ alias }) => alias);
  const unbound = freeColumns(query).some(({ table = "" }) => !aliases.includes(table));
  if (byNames || unbound || lists.some(repeatsAlias)) return false;
  const known = leaves.map((leaf) => ({ leaf, names: columnNames(leaf, leaves, catalog) }));
  return (
    known.every(({ names }) => names !== undefined) &&
    nodesOf(query, "column").every(({ table, name }) => {
      const meant = known.filter(({ leaf }) => leaf.alias === table);
      return meant.length > 0 && meant.every(({ names }) => names?.includes(name));
    })
  );
}
