import type { ColumnDefinition, ColumnRef, CreateTable, Expr, Form } from "./tree.ts";

/** A column that stores values of one typing unchanged. */
export interface Declaration extends Pick<ColumnDefinition, "type" | "collation"> {
  /** What a reference to the column needs around it to convert and collate as those values did. */
  readonly read?: Form;
}

/**
 * How an engine converts and collates. A typing is a text that only the type system reads. Values
 * of one typing can share a column of a compound. Where a method gives nothing, only the same
 * syntax has the same typing.
 */
export interface TypeSystem {
  ofColumn(column: ColumnDefinition): string | undefined;
  /** A subquery's one operand is its first output. */
  ofValue(expr: Exclude<Expr, ColumnRef>, operands: readonly string[]): string | undefined;
  /** That of a reference to a subquery's output. Default: the same. */
  ofOutput?(typing: string): string;
  /**
   * For an engine whose `CREATE TABLE … AS` loses part of a typing. Gives nothing if no column can
   * keep it.
   */
  declare?(typing: string): Declaration | undefined;
  /**
   * How a table of declared columns is made and filled, where the plain statements would not do.
   */
  readonly tables?: Pick<CreateTable, "head" | "options"> & {
    readonly insert: string;
    /** A statement may name such a table only once. */
    readonly readOnce?: boolean;
  };
}
