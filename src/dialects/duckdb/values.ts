import type { Family } from "../../generate/grammar.ts";
import type { Random } from "../../generate/random.ts";
import { BOOLEAN, INTEGER, literal, quoteString, splitString } from "../../sql/build.ts";
import type { Cell } from "../../sql/rows.ts";
import type { Literal } from "../../sql/tree.ts";
import { decimalText, nearDecimal, nearInteger, nearText, twinText } from "../standard.ts";
import { words } from "../tables.ts";

export const NUMBERS = [INTEGER, "decimal", "real"];
export const DATES = ["date", "timestamp"];
export const NESTED = ["list", "struct", "records"];

/** The type of each family's NULL, and of its literals that do not show one. */
export const CASTS: Readonly<Record<string, string>> = {
  integer: "INT",
  decimal: "DECIMAL(9, 2)",
  real: "DOUBLE",
  text: "TEXT",
  boolean: "BOOL",
  blob: "BLOB",
  date: "DATE",
  timestamp: "TIMESTAMP",
  interval: "INTERVAL",
  enum: "ENUM('b', 'a', 'c')",
  list: "INT[]",
  struct: "STRUCT(a INT, b TEXT)",
  records: "STRUCT(k INT, v INT[])[]",
  map: "MAP(INT, TEXT)",
};

/** The literal of a family for the text that the driver reads. */
function written(family: string, text: string): string {
  if (family === "text") return quoteString(text);
  const typed = `::${CASTS[family]}`;
  if (!NESTED.includes(family)) return quoteString(text) + typed;
  return /NULL|\[\]/.test(text) ? text + typed : text;
}

function quoted(family: string, ...texts: readonly string[]): string[] {
  return texts.map((text) => written(family, text));
}

/** A number without an exponent is a DECIMAL. */
function asReal(sql: string): string {
  return sql.replace(/^[-\d.]+$/, "$&e0");
}

function nextDay(sql: string, random: Random): string {
  return sql.replace(/\d{4}-\d\d-\d\d/, (day) => {
    const next = new Date(Date.parse(day) + random.pick([-1, 1]) * 86_400_000).toJSON();
    return next?.length === 24 ? next.slice(0, 10) : day;
  });
}

function asOtherNumber(sql: string, random: Random): Literal | undefined {
  if (!/^-?\d+(?:\.\d+)?$/.test(sql)) return undefined;
  if (sql.includes(".") || random.flip()) return literal(`${sql}e0`, "real");
  return literal(sql + random.pick([".0", ".5"]), "decimal");
}

function asMoment(sql: string, random: Random): Literal | undefined {
  const day = splitString(sql)?.text ?? "";
  const time = random.pick(["00:00:00", "00:00:01", "23:59:59"]);
  return /^\d/.test(day) ? literal(written("timestamp", `${day} ${time}`), "timestamp") : undefined;
}

const UNTYPED_FAMILIES: readonly Family[] = [
  {
    name: INTEGER,
    common: words("0 1 2 -1 3 5"),
    boundary: words(
      "127 -128 255 256 32767 65535 2047 2048 2147483647 -2147483648 4294967296 9007199254740993 " +
        "9223372036854775807 -9223372036854775808",
    ),
    near: nearInteger,
    disguise: asOtherNumber,
    comparesWith: ["decimal", "real"],
    weight: 3,
  },
  {
    name: "text",
    common: ["'a'", "'b'", "'A'", "'ab'", "'1'"],
    // Strings are stored in place up to 12 bytes, and their statistics keep 8.
    boundary: quoted("text", "", " ", "a ", "%", "_", "-1", "é", "aaaaaaaab", "aaaaaaaaaaaab"),
    near: nearText,
    twin: twinText,
    weight: 2,
  },
  { name: BOOLEAN, common: ["FALSE", "TRUE"], boundary: [], weight: 0.7 },
  {
    name: "decimal",
    common: words("0.0 1.0 0.5 -1.5 2.25"),
    boundary: words("99.9 -99.9 0.001 2147483647.5"),
    near: nearDecimal,
    disguise: asOtherNumber,
    comparesWith: [INTEGER, "real"],
    weight: 0.7,
  },
  {
    name: "real",
    common: words("0e0 1e0 0.5e0 -1.5e0"),
    boundary: [...words("-0e0 0.1e0 1e308"), ...quoted("real", "nan", "inf", "-inf")],
    near: (sql, random) => asReal(nearDecimal(sql, random)),
    comparesWith: [INTEGER, "decimal"],
    weight: 0.8,
  },
  {
    name: "date",
    common: quoted("date", "2000-01-01", "2000-01-02", "2000-02-29", "1999-12-31"),
    boundary: quoted("date", "1970-01-01", "1969-12-31", "0001-01-01", "infinity", "-infinity"),
    near: nextDay,
    disguise: asMoment,
    comparesWith: ["timestamp"],
    weight: 0.5,
  },
  {
    name: "timestamp",
    common: quoted(
      "timestamp",
      "2000-01-01 00:00:00",
      "2000-01-01 12:00:00",
      "2000-02-01 00:00:00",
    ),
    boundary: quoted("timestamp", "1969-12-31 23:59:59.5", "infinity", "-infinity"),
    near: nextDay,
    comparesWith: ["date"],
    weight: 0.4,
  },
  {
    name: "interval",
    common: quoted("interval", "1 day", "0 days", "24 hours", "1 month", "30 days"),
    boundary: quoted("interval", "-1 day", "1 month -30 days", "1 microsecond"),
    near: nearInteger,
    weight: 0.2,
  },
  {
    name: "blob",
    common: quoted("blob", "a", "ab", "\\x00"),
    boundary: quoted("blob", "", "a\\x00", "\\x01", "\\xFF"),
    weight: 0.1,
  },
  { name: "enum", common: quoted("enum", "a", "b", "c"), boundary: [], weight: 0.1 },
  {
    name: "list",
    common: quoted("list", "[1]", "[1, 2]", "[0]", "[]", "[1, NULL]"),
    boundary: quoted("list", "[NULL]", "[NULL, 1]", "[2, 1, 1]"),
    near: nearInteger,
    weight: 0.6,
  },
  {
    name: "struct",
    common: quoted("struct", "{'a': 0, 'b': 'a'}", "{'a': 1, 'b': 'a'}", "{'a': 1, 'b': NULL}"),
    boundary: quoted("struct", "{'a': NULL, 'b': 'b'}", "{'a': NULL, 'b': NULL}"),
    near: nearInteger,
    weight: 0.5,
  },
  {
    name: "records",
    common: quoted("records", "[{'k': 0, 'v': [1]}]", "[{'k': 1, 'v': []}, {'k': 0, 'v': [1]}]"),
    boundary: quoted("records", "[]", "[NULL]", "[{'k': NULL, 'v': [NULL]}]"),
    near: nearInteger,
    weight: 0.15,
  },
  {
    name: "map",
    common: ["MAP {1: 'a'}", "MAP {0: 'b', 1: 'a'}", "MAP {2: 'a'}"],
    boundary: [`MAP {}::${CASTS.map}`],
    weight: 0.1,
  },
];

export const FAMILIES: readonly Family[] = UNTYPED_FAMILIES.map((family) => ({
  ...family,
  null: `NULL::${CASTS[family.name]}`,
}));

function realText(value: number): string {
  if (!Number.isFinite(value)) return written("real", String(value));
  return asReal(decimalText(value));
}

function textOf(cell: NonNullable<Cell>, family: string): string | undefined {
  if (cell instanceof Uint8Array) return written(family, cell.toHex().replace(/../g, "\\x$&"));
  if (family === BOOLEAN) return cell ? "TRUE" : "FALSE";
  if (family === "real") return realText(Number(cell));
  if (family === INTEGER) return typeof cell === "bigint" ? String(cell) : undefined;
  if (family === "decimal") return typeof cell === "bigint" ? `${cell}.0` : String(cell);
  if (typeof cell !== "string") return undefined;
  if (family !== "map") return written(family, cell);
  return `MAP {${cell.slice(1, -1).replace(/\{'key': (-?\d+), 'value': ('\w*'|NULL)\}/g, "$1: $2")}}::${CASTS.map}`;
}

export function toLiteral(cell: Cell, family: string): Literal | undefined {
  if (!(family in CASTS)) return undefined;
  const sql = cell === null ? `NULL::${CASTS[family]}` : textOf(cell, family);
  return sql === undefined ? undefined : literal(sql, family);
}
