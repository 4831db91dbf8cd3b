import type { Row } from "../sql/rows.ts";
import type { CreateTable, Form } from "../sql/tree.ts";

/** How to learn from the engine what the names in users' SQL stand for. */
export interface Introspection {
  /** A query about a table. `parts` is its name as it was written, cut at the dots. */
  readonly describe: (parts: readonly string[]) => string;
  /** From that query's rows: a CREATE TABLE with the types and collations that the table has. */
  readonly definition: (rows: readonly Row[]) => string | undefined;
  /** Gives a parsed table its types' families, its hidden columns and its options' features. */
  readonly table: (parsed: CreateTable) => CreateTable;
  /** Adds what the type system must know of syntax that the grammar does not list. */
  readonly form?: (form: Form) => Form;
  /**
   * A query for functions by their lower-case names. Each row has a name and one of `aggregate`,
   * `set`, `volatile` and `scalar`.
   */
  readonly functions?: (names: readonly string[]) => string;
  /** The schema that a dump names for the objects that have no other. */
  readonly defaultSchema?: string;
  /** A statement that changes the schema also commits an open transaction. */
  readonly definitionsCommit?: boolean;
}
