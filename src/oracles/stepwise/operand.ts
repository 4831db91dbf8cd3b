import { apply, column, named } from "../../sql/build.ts";
import { mapFreeColumns } from "../../sql/references.ts";
import type { Output } from "../../sql/traits.ts";
import type { ColumnRef, Expr, Leaf } from "../../sql/tree.ts";
import type { StoredTable } from "../fixtures.ts";

/** A column of the original query, and where its value is now. */
export interface Carried extends Output {
  /** Absent for a column that USING has merged. */
  readonly alias: string | undefined;
  readonly expr: Expr;
}

/** One source that stands for one or several of the original's. */
export interface Operand {
  readonly source: Leaf;
  readonly aliases: readonly string[];
  readonly columns: readonly Carried[];
  /** The columns that a name without a table would mean. Absent where they are not all known. */
  readonly visible: readonly Carried[] | undefined;
}

export function readFrom(
  { reads }: StoredTable,
  alias: string,
  name: string,
  position: number,
): Expr {
  const reference = column(alias, name, "");
  const read = reads[position];
  return read ? apply(read, [reference], "") : reference;
}

export function sourceOf({ name }: StoredTable, alias: string): Leaf {
  return named(name, alias);
}

function find(operands: readonly Operand[], { table, name }: ColumnRef): Carried | undefined {
  if (table !== undefined)
    return operands
      .find(({ aliases }) => aliases.includes(table))
      ?.columns.find((one) => one.alias === table && one.name === name);
  const [only, ...others] = operands
    .flatMap(({ visible = [] }) => visible)
    .filter((one) => one.name === name);
  return others.length === 0 ? only : undefined;
}

/**
 * The same with the operands' columns where they are now, or nothing if one of them was not
 * carried.
 */
export function redirected<T>(
  root: T,
  operands: readonly Operand[],
): { readonly result: T } | undefined {
  let complete = true;
  const result = mapFreeColumns(root, (reference) => {
    const { table } = reference;
    if (table !== undefined && !operands.some(({ aliases }) => aliases.includes(table)))
      return reference;
    const carried = find(operands, reference);
    complete &&= carried !== undefined;
    return carried?.expr ?? reference;
  });
  return complete ? { result } : undefined;
}
