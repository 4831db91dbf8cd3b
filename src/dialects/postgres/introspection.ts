import type { Introspection } from "../../generate/introspection.ts";
import { quoteString } from "../../sql/build.ts";
import type { ColumnDefinition } from "../../sql/tree.ts";
import { typeOfExisting } from "./types.ts";

/** A domain counts as its base type, and a type's own collation is not named. */
function describe(parts: readonly string[]): string {
  return `SELECT pg_catalog.quote_ident(a.attname), coalesce(base.typname, t.typname),
      CASE WHEN a.attcollation <> t.typcollation THEN a.attcollation::pg_catalog.regcollation END,
      a.attgenerated <> ''
    FROM pg_catalog.pg_attribute a
    JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_catalog.pg_type base ON base.oid = t.typbasetype
    WHERE a.attrelid = pg_catalog.to_regclass(${quoteString(parts.join("."))})
      AND a.attnum > 0 AND NOT a.attisdropped
    ORDER BY a.attnum`;
}

const definition: Introspection["definition"] = (rows) => {
  const columns = rows.map(([name, type, collation, generated]) =>
    [
      name,
      type,
      collation && `COLLATE ${collation}`,
      (generated === "t" || generated === 1n) && "GENERATED ALWAYS AS (NULL) STORED",
    ]
      .filter(Boolean)
      .join(" "),
  );
  return rows.length > 0 ? `CREATE TABLE t(${columns.join(", ")})` : undefined;
};

/** Under a collation of the database itself, only identical strings are equal. */
function typed(column: ColumnDefinition): ColumnDefinition {
  const { name } = column.type;
  const type = typeOfExisting(name, column.collation?.sql ?? "");
  if (!type) return column;
  return {
    ...column,
    type: { ...type, exact: type.exact || name === "text" || name === "varchar" },
  };
}

function functions(names: readonly string[]): string {
  return `SELECT proname, CASE WHEN provolatile = 'v' THEN 'volatile' WHEN proretset THEN 'set'
      WHEN prokind = 'a' THEN 'aggregate' ELSE 'scalar' END
    FROM pg_catalog.pg_proc WHERE proname IN (${names.map(quoteString).join(", ")})`;
}

export const INTROSPECTION: Introspection = {
  describe,
  definition,
  table: (parsed) => ({ ...parsed, columns: parsed.columns.map(typed) }),
  functions,
  defaultSchema: "public",
};
