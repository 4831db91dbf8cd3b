import type { ColumnType } from "../../generate/grammar.ts";
import { BOOLEAN, INTEGER } from "../../sql/build.ts";
import type { Collation, SqlType } from "../../sql/tree.ts";
import type { TypeSystem } from "../../sql/type-system.ts";
import { holdsBetween, holdsInteger } from "../standard.ts";
import { CASTS } from "./values.ts";

/** A float can be 0 or -0, and an interval 1 day or 24 hours. */
const INEXACT = ["real", "interval"];

const COLLATIONS: readonly Collation[] = [{ sql: "COLLATE NOCASE", exact: false }];

function type(
  name: string,
  family: string,
  weight: number,
  extras: Partial<ColumnType> = {},
): ColumnType {
  return { name, family, weight, exact: !INEXACT.includes(family), ...extras };
}

function integer(name: string, bits: number, weight: number): ColumnType {
  const unsigned = name.startsWith("U");
  const feature = unsigned ? "unsigned" : undefined;
  return type(name, INTEGER, weight, { feature, holds: holdsInteger(bits, unsigned) });
}

function only(family: string, weight: number, feature: string): ColumnType {
  return type(CASTS[family] ?? "", family, weight, { feature });
}

export const TYPES: readonly ColumnType[] = [
  integer("INT", 32, 8),
  integer("BIGINT", 64, 2),
  integer("TINYINT", 8, 1),
  integer("SMALLINT", 16, 0.5),
  integer("HUGEINT", 128, 0.5),
  integer("UTINYINT", 8, 0.4),
  integer("UINTEGER", 32, 0.3),
  integer("UBIGINT", 64, 0.3),
  type("TEXT", "text", 5, { collations: COLLATIONS }),
  type("BOOL", BOOLEAN, 1.5),
  type("DECIMAL(9, 2)", "decimal", 0.8, { feature: "decimal", holds: holdsBetween(-1e6, 1e6) }),
  type("DECIMAL(4, 1)", "decimal", 0.3, { feature: "decimal", holds: holdsBetween(-999, 999) }),
  type("DECIMAL(30, 3)", "decimal", 0.3, { feature: "decimal" }),
  only("real", 1.5, "float"),
  type("FLOAT", "real", 0.6, { feature: "float", holds: (sql) => !sql.includes("e308") }),
  only("date", 1.2, "date"),
  only("timestamp", 0.9, "date"),
  only("interval", 0.5, "interval"),
  only("blob", 0.3, "bytes"),
  only("enum", 0.4, "enum"),
  only("list", 1.5, "array"),
  type("INT[2]", "list", 0.3, { feature: "array", values: ["[1, 2]", "[0, 1]", "[1, NULL]"] }),
  only("struct", 1.3, "struct"),
  only("records", 0.4, "struct"),
  only("map", 0.3, "map"),
];

/** Values of one family have a common type, and only strings differ in how they compare. */
export const TYPE_SYSTEM: TypeSystem = {
  ofColumn: ({ type: { family }, collation }) =>
    family === "text" ? `text ${collation?.sql ?? ""}` : family,

  ofValue(expr, operands) {
    if (expr.kind === "subquery") return operands[0];
    if (expr.family !== "text") return expr.family;
    if (expr.kind === "literal") return "text ";
    const collated = expr.form.collation || operands.some((typing) => typing.includes("COLLATE"));
    return collated ? undefined : "text ";
  },
};

const DECLARED: readonly (readonly [pattern: RegExp, family: string])[] = [
  [/^U?(?:(?:TINY|SMALL|BIG)INT|INTEGER)$|^HUGEINT$/, INTEGER],
  [/^DECIMAL\([\d, ]+\)$/, "decimal"],
  [/^(?:DOUBLE|FLOAT)$/, "real"],
  [/^VARCHAR$/, "text"],
  [/^BOOLEAN$/, BOOLEAN],
  [/^BLOB$/, "blob"],
  [/^DATE$/, "date"],
  [/^TIMESTAMP$/, "timestamp"],
  [/^INTERVAL$/, "interval"],
  [/^INTEGER\[\]$/, "list"],
];

/** The catalog does not show a column's collation, so no text counts as exact. */
export function typeOfDeclared(name: string): SqlType | undefined {
  const family = DECLARED.find(([pattern]) => pattern.test(name))?.[1];
  return family ? { name, family, exact: ![...INEXACT, "text"].includes(family) } : undefined;
}
