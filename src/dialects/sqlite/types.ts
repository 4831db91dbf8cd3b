import type { ColumnType } from "../../generate/grammar.ts";
import type { Collation, SqlType } from "../../sql/tree.ts";

export const COLLATIONS: readonly Collation[] = [
  { sql: "COLLATE NOCASE", exact: false },
  { sql: "COLLATE NOCASE", exact: false },
  { sql: "COLLATE RTRIM", exact: false },
  { sql: "COLLATE BINARY", exact: true },
];

/** A column that converts nothing can hold both 1 and 1.0, and a REAL one both zeros. */
const EXACT_AFFINITIES = ["integer", "numeric", "text"];

export function affinityOf(declared: string): string {
  if (/INT/i.test(declared)) return "integer";
  if (/CHAR|CLOB|TEXT/i.test(declared)) return "text";
  if (/BLOB|^$/i.test(declared)) return "blob";
  return /REAL|FLOA|DOUB/i.test(declared) ? "real" : "numeric";
}

function columnType(name: string, family: string, weight: number): ColumnType {
  const storage = affinityOf(name);
  const feature = storage === "blob" ? undefined : "affinity";
  return {
    name,
    family,
    weight,
    storage,
    feature,
    exact: EXACT_AFFINITIES.includes(storage),
    exactIfUnique: true,
    collations: COLLATIONS,
  };
}

export const TYPES: readonly ColumnType[] = [
  columnType("", "integer", 3),
  columnType("", "text", 2),
  columnType("", "real", 0.5),
  columnType("INT", "integer", 4),
  columnType("INTEGER", "integer", 2),
  columnType("TEXT", "text", 5),
  columnType("TEXT", "integer", 1),
  columnType("VARCHAR(10)", "text", 0.3),
  columnType("REAL", "real", 2),
  columnType("DOUBLE", "integer", 0.3),
  columnType("NUMERIC", "real", 0.7),
  columnType("NUMERIC", "text", 0.4),
  columnType("BLOB", "blob", 0.7),
  columnType("BLOB", "text", 0.3),
];

/** It takes every value as it is, but would convert as NUMERIC outside a STRICT table. */
export const STRICT_ANY: SqlType = {
  name: "ANY",
  family: "integer",
  storage: "any",
  exact: false,
  namedOnlyIn: "strict",
};

/**
 * The collation of a column in someone's database is not known, so its type does not count as
 * exact.
 */
export function typeOfDeclared(name: string): SqlType {
  const storage = affinityOf(name);
  const family = storage === "numeric" || name === "" ? "integer" : storage;
  return { name, family, storage, exact: false };
}
