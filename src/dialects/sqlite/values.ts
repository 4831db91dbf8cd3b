import type { Family } from "../../generate/grammar.ts";
import type { Random } from "../../generate/random.ts";
import { BOOLEAN, INTEGER, literal, quoteString, splitString } from "../../sql/build.ts";
import type { Cell } from "../../sql/rows.ts";
import type { Literal } from "../../sql/tree.ts";
import { decimalText, nearDecimal, nearInteger, nearText, twinText } from "../standard.ts";
import { words } from "../tables.ts";

const ODDS = {
  numberAsText: 0.45,
  trailingText: 0.2,
  textAsNumber: 0.85,
};

function blobOf(bytes: Uint8Array): Literal {
  return literal(`x'${bytes.toHex()}'`, "blob");
}

function disguiseNumber(sql: string, random: Random): Literal {
  if (random.chance(ODDS.numberAsText))
    return literal(
      `'${sql}${random.chance(ODDS.trailingText) ? random.pick([".0", " ", "a", "e0"]) : ""}'`,
      "text",
    );
  if (/^-?\d+$/.test(sql)) return literal(sql + random.pick([".0", ".0", ".5"]), "real");
  return literal(/^-?\d+(?=\.\d+$)/.exec(sql)?.[0] ?? "0", INTEGER);
}

function disguiseText(sql: string, random: Random): Literal {
  const text = splitString(sql)?.text ?? "";
  if (/^-?\d+(\.\d+)?$/.test(text) && random.chance(ODDS.textAsNumber))
    return literal(text, text.includes(".") ? "real" : INTEGER);
  return blobOf(Buffer.from(text));
}

/** No string here may read as the current time to a date function. */
export const FAMILIES: readonly Family[] = [
  {
    name: INTEGER,
    weight: 3,
    common: words("0 1 2 3 -1 4 5 10"),
    boundary: words(
      "-2 9 11 100 127 128 255 256 -128 32767 65536 2147483647 2147483648 -2147483648 -2147483649 4294967296 16777217 " +
        "140737488355328 9007199254740992 9007199254740993 9223372036854775806 9223372036854775807 " +
        "-9223372036854775807 -9223372036854775808 9223372036854775807 9223372036854775807 " +
        "9223372036854775807 9223372036854775807 -9223372036854775808",
    ),
    near: nearInteger,
    disguise: disguiseNumber,
  },
  {
    name: "text",
    weight: 3,
    common: ["a", "A", "b", "", "B", "ab", "aB", "a ", "1", "0", "abc", "2"].map(quoteString),
    boundary: [
      ...[" ", " 1", "1 ", "a  ", "a b", "a\t", "\n"],
      ...words(
        "-1 1.0 0.5 01 1e1 +1 1a 0x1 10 - . % _ a% a_b * ? [ ] ^ @ ` { / a/ z Z az AZ ~ ' é É ä ß 中 😀 \u00ff \uffff",
      ),
      ...words("9223372036854775807 9223372036854775808 2000-01-01 12:00 [1] null Inf"),
    ].map(quoteString),
    near: nearText,
    twin: twinText,
    disguise: disguiseText,
  },
  {
    name: "real",
    common: words("0.5 1.0 0.0 1.5 -0.5 2.0 -1.0 2.5"),
    boundary: words(
      "-0.0 0.1 0.30000000000000004 1e-300 5e-324 1e15 1e18 1e100 1.7976931348623157e308 1e999 -1e999 16777217.0 " +
        "2147483648.0 9007199254740992.0 9223372036854775807.0 9223372036854774784.0 -9223372036854775808.0",
    ),
    near: nearDecimal,
    disguise: disguiseNumber,
  },
  {
    name: "blob",
    weight: 0.4,
    common: words("x'' x'61' x'31' x'00' x'6162' x'41'"),
    boundary: words("x'ff' x'30' x'2d31' x'6100' x'0061' x'312e30' x'c3a9' x'80'"),
    near: (sql, random) =>
      random.flip() ? sql.replace(/'$/, "00'") : sql.replace(/[0-9a-f]{2}'$/, "'"),
    disguise: (sql) => toLiteral(Buffer.from(splitString(sql)?.text ?? "", "hex").toString()),
  },
  {
    name: BOOLEAN,
    weight: 0.4,
    common: words("1 0 TRUE FALSE"),
    boundary: words("0.5 -1 2 '1' 'a' ''"),
  },
];

const LONGEST_LITERAL = 200;

export function toLiteral(cell: Cell, family: string = INTEGER): Literal | undefined {
  if (cell === null) return literal("NULL", family);
  if (typeof cell === "bigint") return literal(String(cell), INTEGER);
  if (typeof cell === "number")
    return literal(decimalText(cell).replace("Infinity.0", "1e999"), "real");
  if (cell.length > LONGEST_LITERAL) return undefined;
  if (typeof cell !== "string") return blobOf(cell);
  return /[\0\r\uFFFD]/.test(cell) || !cell.isWellFormed()
    ? undefined
    : literal(quoteString(cell), "text");
}

/**
 * Integer affinity converts every whole REAL but this one, which is equal to the smallest integer.
 */
export function hasTwins(values: readonly Literal[]): boolean {
  return values.some(({ sql, family }) => family === "real" && Number(sql) === -(2 ** 63));
}
