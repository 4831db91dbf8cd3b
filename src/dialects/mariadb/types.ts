import type { ColumnType } from "../../generate/grammar.ts";
import { INTEGER, splitString } from "../../sql/build.ts";
import type { SqlType } from "../../sql/tree.ts";
import { holdsBetween, holdsInteger } from "../standard.ts";

function integer(name: string, bits: number, weight: number): ColumnType {
  const feature = /ZEROFILL|UNSIGNED/.exec(name)?.[0].toLowerCase();
  const holds = holdsInteger(bits, feature !== undefined);
  return { name, family: INTEGER, weight, exact: true, feature, holds };
}

function atMost(characters: number): (sql: string) => boolean {
  return (sql) => (splitString(sql)?.text.length ?? 0) <= characters;
}

/**
 * The collation is always named, since servers differ in their default. Two of one character set
 * can be compared only if just one is binary. Under all but a binary NO PAD one, different strings
 * can be equal.
 */
function text(
  name: string,
  length: number,
  weight: number,
  feature?: string,
  collation = "utf8mb4_general_ci",
): ColumnType {
  const exact = collation.endsWith("nopad_bin");
  return {
    name: `${name} COLLATE ${collation}`,
    family: "text",
    weight,
    exact,
    feature,
    holds: atMost(length),
  };
}

/**
 * An ENUM sorts by position but has its MIN and MAX by name, and the members here are not in order.
 */
function enumeration(members: readonly string[], weight: number): ColumnType {
  const values = members.map((member) => `'${member}'`);
  return { ...text(`ENUM(${values.join(", ")})`, 10, weight, "enum"), values };
}

function plain(
  name: string,
  family: string,
  weight: number,
  feature: string,
  holds?: ColumnType["holds"],
): ColumnType {
  // A float can be 0 or -0.
  return { name, family, weight, feature, holds, exact: family !== "real" };
}

export const TYPES: readonly ColumnType[] = [
  integer("INT", 32, 7),
  integer("TINYINT", 8, 1),
  integer("SMALLINT", 16, 0.3),
  integer("MEDIUMINT", 24, 0.3),
  integer("BIGINT", 64, 1.5),
  integer("INT UNSIGNED", 32, 0.8),
  integer("TINYINT UNSIGNED", 8, 0.5),
  integer("BIGINT UNSIGNED", 64, 0.8),
  integer("INT(4) ZEROFILL", 32, 0.6),
  text("VARCHAR(10)", 10, 3),
  text("VARCHAR(10)", 10, 0.6, "collate", "utf8mb3_bin"),
  text("VARCHAR(10)", 10, 0.6, "collate", "latin1_swedish_ci"),
  text("VARCHAR(10)", 10, 0.3, "collate", "latin1_bin"),
  text("VARCHAR(10)", 10, 0.4, "collate", "utf8mb3_unicode_ci"),
  text("VARCHAR(10)", 10, 1.5, "no-pad", "utf8mb4_nopad_bin"),
  text("VARCHAR(2)", 2, 0.5),
  text("CHAR(3)", 3, 0.8, "char"),
  text("CHAR(3)", 3, 0.4, "char", "latin1_swedish_ci"),
  text("TEXT", 1000, 0.6, "long-text"),
  text("TEXT", 1000, 0.2, "long-text", "utf8mb3_bin"),
  enumeration(["b", "a", "ab", "c"], 0.8),
  plain("DECIMAL(10, 2)", "decimal", 1.4, "decimal", holdsBetween(-99_999_999.99, 99_999_999.99)),
  plain("DECIMAL(4, 1) UNSIGNED", "decimal", 0.3, "decimal", holdsBetween(0, 999.9)),
  plain("DECIMAL(30, 10)", "decimal", 0.3, "decimal"),
  plain("DOUBLE", "real", 1.3, "double"),
  plain("FLOAT", "real", 0.6, "float", holdsBetween(-3e38, 3e38)),
  plain("VARBINARY(10)", "blob", 0.6, "binary", atMost(20)),
  plain("BINARY(2)", "blob", 0.2, "binary", atMost(4)),
  plain("BLOB", "blob", 0.2, "long-text"),
  plain("DATE", "date", 1.3, "temporal"),
  plain("DATETIME", "datetime", 0.7, "temporal"),
  plain("DATETIME(3)", "datetime", 0.3, "temporal"),
  plain("TIME", "time", 0.3, "temporal"),
];

const DECLARED: readonly (readonly [pattern: RegExp, family: string, exact: boolean])[] = [
  [/^(tiny|small|medium|big)?int\b/, INTEGER, true],
  [/^decimal\b/, "decimal", true],
  // A float with a fixed number of decimals is compared with a tolerance.
  [/^(float|double)(?!\()/, "real", false],
  [/^((var)?char|(tiny|medium|long)?text|enum)\b/, "text", false],
  [/^((var)?binary|(tiny|medium|long)?blob)\b/, "blob", false],
  [/^date\b/, "date", true],
  [/^(datetime|timestamp)\b/, "datetime", false],
  [/^time\b/, "time", true],
];

/**
 * The type of a column in someone's database, if it is one that can be queried without ambiguity.
 */
export function typeOfDeclared(name: string): SqlType | undefined {
  const [, family, exact = false] = DECLARED.find(([pattern]) => pattern.test(name)) ?? [];
  return family === undefined ? undefined : { name, family, exact };
}
