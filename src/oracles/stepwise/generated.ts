/**
 * Generated columns after a write. One that is stored and was not computed anew is wrong alike on
 * both sides of every later query.
 */

import { item, named, select } from "../../sql/build.ts";
import { type Catalog, columnHas } from "../../sql/catalog.ts";
import { columnTraits } from "../../sql/traits.ts";
import type { ColumnDefinition, Expr, Select } from "../../sql/tree.ts";
import { qualify, some } from "../../sql/walk.ts";
import type { Fixtures } from "../fixtures.ts";
import { contents, noRowsOf, writtenColumns } from "../writes.ts";

function formulaOf({ clauses }: ColumnDefinition): Expr | undefined {
  return clauses.find(({ form }) => form.feature === "generated")?.args[0];
}

/**
 * The query for the contents of a table with its generated columns, and a table with what it must
 * give if the others are as in `expected`. Nothing if there are none that depend on those alone.
 */
export function withGeneratedColumns(
  table: string,
  expected: string,
  fixtures: Fixtures,
  catalog: Catalog,
): { all: Select; expected: string } | undefined {
  const { columns = [] } = catalog.tables.get(table)?.definition ?? {};
  const generated = columns.filter((column) => columnHas(column, "generated"));
  const isDirect = (formula: Expr): boolean =>
    !some(
      formula,
      (node) => node.kind === "column" && generated.some((one) => one.name === node.name),
    );
  const computed = generated.flatMap((column) => {
    const formula = formulaOf(column);
    const fits =
      formula && isDirect(formula) && fixtures.canStore(columnTraits(column, catalog.typeSystem));
    return fits ? { column, value: item(qualify(formula, table), column.name) } : [];
  });
  if (computed.length === 0) return undefined;
  const written = writtenColumns(table, catalog);
  const shown = [...written, ...computed.map(({ column }) => column)];
  const all = contents(table, shown);
  const values = [...contents(table, written).items, ...computed.map(({ value }) => value)];
  const { name } = fixtures.store(
    shown.map((column) => columnTraits(column, catalog.typeSystem)),
    [select(values, [named(expected, table)])],
    noRowsOf(all),
  );
  return { all, expected: name };
}
