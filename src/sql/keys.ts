/** The keys of a table. */

import { refer } from "./build.ts";
import { type Catalog, clausesOf, columnHas, type Table } from "./catalog.ts";
import type { Clause, ColumnRef, CreateIndex, CreateTable, Expr } from "./tree.ts";
import { nodesOf } from "./walk.ts";

interface Key {
  readonly columns: readonly ColumnRef[];
  /** Two rows conflict exactly if `=` is true for each of its columns. */
  readonly plain: boolean;
}

export function isKey({ form }: Clause): boolean {
  return form.feature === "primary-key" || form.feature === "unique";
}

export function foreignKeysOf(table: CreateTable): Clause[] {
  return clausesOf(table).filter(({ form }) => form.feature === "foreign-key");
}

/** The names of the columns of a table's primary key. */
export function primaryKeyOf({ columns, constraints }: CreateTable): string[] {
  const key = constraints.find(({ form }) => form.feature === "primary-key");
  const own = columns.filter((column) => columnHas(column, "primary-key"));
  return [...own, ...nodesOf(key, "column")].map(({ name }) => name);
}

function isOnlyDirected(term: Expr): boolean {
  if (term.kind !== "apply") return term.kind === "column";
  return term.form.feature === "descending" && term.args.every(isOnlyDirected);
}

function keyOfIndex({ terms, options, where }: CreateIndex): Key {
  const plainTerms = terms.every(
    ({ expr, modifiers }) =>
      expr.kind === "column" && modifiers.every(({ form }) => form.feature === "descending"),
  );
  return { columns: nodesOf(terms, "column"), plain: plainTerms && options.length === 0 && !where };
}

function keysOf({ definition, indexes }: Table): Key[] {
  return [
    ...definition.columns
      .filter(({ clauses }) => clauses.some(isKey))
      .map((column) => ({ columns: [refer(column)], plain: true })),
    ...definition.constraints.filter(isKey).map(({ form, args }) => ({
      columns: nodesOf(args, "column"),
      plain: args.every(isOnlyDirected) && !form.equatesNulls,
    })),
    ...indexes.filter(({ unique }) => unique).map(keyOfIndex),
  ];
}

function distinctNames(columns: readonly ColumnRef[]): string[] {
  return [...new Set(columns.map(({ name }) => name))].sort();
}

export function haveSameNames(one: readonly ColumnRef[], other: readonly ColumnRef[]): boolean {
  return Bun.deepEquals(distinctNames(one), distinctNames(other));
}

/**
 * The keys that an upsert can name so that it is clear which rows conflict. An engine may take any
 * key on the same columns for it, and no key holds across tables that share rows.
 */
export function conflictKeys(name: string, catalog: Catalog): (readonly ColumnRef[])[] {
  const table = catalog.tables.get(name);
  const related = catalog.tables.keys().some((one) => one !== name && catalog.shareRows(one, name));
  if (!table || table.definition.head || related) return [];
  const keys = keysOf(table);
  const isClear = ({ plain, columns }: Key): boolean =>
    plain && distinctNames(columns).length === columns.length;
  return keys
    .map(({ columns }) => columns)
    .filter((columns) => keys.every((key) => !haveSameNames(key.columns, columns) || isClear(key)));
}
