import type { Family } from "../../generate/grammar.ts";
import type { Random } from "../../generate/random.ts";
import { BOOLEAN, INTEGER, literal, quoteString, splitString } from "../../sql/build.ts";
import type { Cell } from "../../sql/rows.ts";
import type { Literal } from "../../sql/tree.ts";
import { nearInteger, nearText, twinText } from "../standard.ts";
import { words } from "../tables.ts";

const ODDS = {
  numberAsTextUpTo: 0.25,
  trailingText: 0.15,
  numberAsDoubleUpTo: 0.5,
  textAsZero: 0.3,
  momentAsNumberUpTo: 0.1,
  momentAsTextUpTo: 0.4,
  otherMomentAsTextUpTo: 0.6,
};

export const NUMBERS = [INTEGER, "decimal", "real"];
export const DATES = ["date", "datetime"];

const NUMERAL = /^-?\d+(\.\d+)?$/;
const DAY_MS = 86_400_000;
const LONGEST_LITERAL = 200;

const textOf = (sql: string): string => splitString(sql)?.text ?? sql;

/** A literal with an exponent is a DOUBLE; one with only a point is a DECIMAL. */
function realText(value: number): string {
  return String(value).includes("e") ? String(value) : `${value}e0`;
}

function nearNumber(sql: string, random: Random): number {
  return Number(
    (Number(sql) + random.pick([0.5, -0.5, 1, -1, 0.25, -0.25, 0.001, -0.001])).toFixed(6),
  );
}

function nearDecimal(sql: string, random: Random): string {
  const text = String(nearNumber(sql, random));
  if (!NUMERAL.test(text)) return sql;
  return text.includes(".") ? text : `${text}.0`;
}

/** The same number, or one just beside it, as another kind of number or as text. */
function disguiseNumber(sql: string, random: Random): Literal {
  const plain = sql.replace(/e0$/, "");
  const value =
    random.flip() && Math.abs(Number(sql)) < 1e9 ? String(nearNumber(sql, random)) : plain;
  const roll = random.fraction();
  if (roll < ODDS.numberAsTextUpTo)
    return literal(
      `'${value}${random.chance(ODDS.trailingText) ? random.pick([" ", "a"]) : ""}'`,
      "text",
    );
  // Beyond this a DOUBLE is only an approximation of an integer, as the manual warns.
  const fitsDouble = Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER;
  if ((roll < ODDS.numberAsDoubleUpTo && fitsDouble) || !NUMERAL.test(value))
    return literal(realText(Number(value)), "real");
  if (value.includes(".")) return literal(value, "decimal");
  return value === sql ? literal(`${value}.0`, "decimal") : literal(value, INTEGER);
}

function disguiseText(sql: string, random: Random): Literal {
  const text = textOf(sql);
  if (NUMERAL.test(text)) return literal(text, text.includes(".") ? "decimal" : INTEGER);
  return random.chance(ODDS.textAsZero)
    ? literal("0", INTEGER)
    : literal(`x'${Buffer.from(text).toHex()}'`, "blob");
}

function shifted(sql: string, milliseconds: number): string {
  const text = textOf(sql);
  const time = Date.parse(text.length > 10 ? `${text.replace(" ", "T")}Z` : text) + milliseconds;
  const next = Number.isNaN(time) ? "" : new Date(time).toISOString();
  if (!/^[1-9]\d{3}-/.test(next)) return sql;
  return sql.replace(
    text,
    text.length > 10 ? next.replace("T", " ").replace(/(\.000)?Z$/, "") : next.slice(0, 10),
  );
}

function disguiseDate(sql: string, random: Random): Literal {
  const text = textOf(sql);
  const whole = text.length <= 10;
  const roll = random.fraction();
  if (roll < ODDS.momentAsNumberUpTo && !text.includes("."))
    return literal(text.replace(/\D/g, ""), INTEGER);
  if (roll < ODDS.momentAsTextUpTo) return literal(`'${text}'`, "text");
  const other = whole
    ? `${text} ${random.pick(["00:00:00", "00:00:01", "23:59:59"])}`
    : text.slice(0, 10);
  if (roll < ODDS.otherMomentAsTextUpTo) return literal(`'${other}'`, "text");
  return whole ? literal(`TIMESTAMP '${other}'`, "datetime") : literal(`DATE '${other}'`, "date");
}

const typed = (keyword: string, list: string): string[] =>
  words(list).map((text) => `${keyword} '${text.replace("T", " ")}'`);

/** No string has a backslash, whose meaning depends on sql_mode, and no date is a zero date. */
export const FAMILIES: readonly Family[] = [
  {
    name: INTEGER,
    weight: 3,
    common: words("0 1 2 3 -1 4 5 10"),
    boundary: words(
      "-2 9 100 127 128 255 256 -128 -129 32767 65535 65536 8388607 16777217 2147483647 " +
        "2147483648 -2147483648 4294967295 9007199254740993 9223372036854775807 " +
        "-9223372036854775808 9223372036854775808 18446744073709551615",
    ),
    near: nearInteger,
    disguise: disguiseNumber,
    comparesWith: ["decimal", "real"],
  },
  {
    name: "text",
    weight: 3,
    common: ["a", "A", "b", "", "B", "ab", "aB", "a ", "1", "0", "abc", "2"].map(quoteString),
    boundary: [
      ...[" ", " 1", "1 ", "a  ", "a b", "a\t"],
      ...words(
        "-1 1.0 0.5 01 1e1 1a 10 - . % _ a% a_b z Z az ~ ' é É e ä ß ss s ÿ abcd " +
          "abcdefghij 2000-01-01",
      ),
    ].map(quoteString),
    near: nearText,
    twin: twinText,
    disguise: disguiseText,
  },
  {
    name: "decimal",
    common: words("0.5 1.0 0.0 1.5 -0.5 2.0 -1.0 2.5"),
    boundary: words(
      "0.1 0.01 0.005 -0.001 1.25 99.99 999.9 127.5 255.5 99999999.99 2147483647.5 " +
        "9007199254740993.0",
    ),
    near: nearDecimal,
    disguise: disguiseNumber,
    comparesWith: [INTEGER, "real"],
  },
  {
    name: "real",
    common: words("0e0 1e0 0.5e0 1.5e0 -0.5e0 2e0 -1e0 2.5e0"),
    boundary: words("0.1e0 1e-30 1e15 1e30 -1e30 1e300 16777217e0 2147483648e0"),
    near: (sql, random) => realText(nearNumber(sql, random)),
    disguise: disguiseNumber,
    comparesWith: [INTEGER, "decimal"],
  },
  {
    name: "blob",
    weight: 0.4,
    common: words("x'' x'61' x'41' x'6162' x'31' x'6120'"),
    boundary: words("x'00' x'6100' x'0061' x'20' x'7f' x'ff' x'61ff' x'616263'"),
    near: (sql, random) =>
      random.flip() ? sql.replace(/'$/, "00'") : sql.replace(/[0-9a-f]{2}'$/, "'"),
    disguise: (sql) => toLiteral(Buffer.from(textOf(sql), "hex").toString(), "text"),
  },
  {
    name: "date",
    weight: 0.6,
    common: typed("DATE", "2000-01-01 2000-01-02 1999-12-31 2000-02-29 2001-01-01 2000-12-31"),
    boundary: typed("DATE", "1000-01-01 1969-12-31 1970-01-01 2038-01-19 2000-03-01 9999-12-31"),
    near: (sql, random) => shifted(sql, random.pick([1, -1, 31, -365]) * DAY_MS),
    disguise: disguiseDate,
    comparesWith: ["datetime"],
  },
  {
    name: "datetime",
    weight: 0.4,
    common: typed(
      "TIMESTAMP",
      "2000-01-01T00:00:00 2000-01-01T12:00:00 1999-12-31T23:59:59 2000-01-02T00:00:00",
    ),
    boundary: typed(
      "TIMESTAMP",
      "2000-01-01T00:00:00.5 2000-12-31T23:59:59.999 1000-01-01T00:00:00 9999-12-31T23:59:59",
    ),
    near: (sql, random) => shifted(sql, random.pick([1000, -1000, 500, DAY_MS])),
    disguise: disguiseDate,
    comparesWith: ["date"],
  },
  {
    name: "time",
    weight: 0.2,
    common: typed("TIME", "00:00:00 00:00:01 12:00:00 23:59:59"),
    boundary: typed("TIME", "-00:00:01 24:00:00 00:00:00.5 838:59:59 -838:59:59"),
    near: (sql, random) => sql.replace(/\d'$/, `${random.below(10)}'`),
    disguise: (sql) => literal(`'${textOf(sql)}'`, "text"),
  },
  {
    name: BOOLEAN,
    weight: 0.4,
    common: words("TRUE FALSE"),
    boundary: words("0 1 2 -1"),
    comparesWith: [INTEGER],
  },
];

const KEYWORDS: Readonly<Record<string, string>> = {
  date: "DATE",
  datetime: "TIMESTAMP",
  time: "TIME",
};

export function toLiteral(cell: Cell, family: string): Literal | undefined {
  if (cell === null) return literal("NULL", family);
  const numeric = NUMBERS.includes(family) || family === BOOLEAN;
  if (typeof cell === "bigint" || typeof cell === "number") {
    if (family === "real" || !NUMERAL.test(String(cell)))
      return literal(realText(Number(cell)), "real");
    if (String(cell).includes(".")) return literal(String(cell), "decimal");
    return family === "decimal"
      ? literal(`${cell}.0`, family)
      : literal(String(cell), numeric ? family : INTEGER);
  }
  if (cell.length > LONGEST_LITERAL) return undefined;
  if (typeof cell !== "string") return literal(`x'${cell.toHex()}'`, "blob");
  if (numeric && NUMERAL.test(cell)) return literal(cell, "decimal");
  if (/[\0\r\n\\\uFFFD]/.test(cell)) return undefined;
  const keyword = KEYWORDS[family];
  if (!keyword) return literal(quoteString(cell), "text");
  return /^0000|-00(?!:)|[^-\d:. ]/.test(cell)
    ? undefined
    : literal(`${keyword} '${cell}'`, family);
}
