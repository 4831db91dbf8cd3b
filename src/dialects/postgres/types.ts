import type { Engine } from "../../engine/dialect.ts";
import type { ColumnType } from "../../generate/grammar.ts";
import type { Collation, SqlType } from "../../sql/tree.ts";
import { atLeast, when } from "../tables.ts";
import { textOf } from "./values.ts";

/** All of these are deterministic: only identical strings are equal. */
export function collations({ capabilities }: Engine): Collation[] {
  const names = [
    "C",
    "C",
    "C",
    "POSIX",
    ...when(capabilities.includes("icu"), ["und-x-icu", "und-x-icu"]),
  ];
  return names.map((name) => ({ sql: `COLLATE "${name}"`, exact: true }));
}

type Extras = Pick<ColumnType, "holds" | "values" | "feature" | "collations">;

export function exactType(
  name: string,
  family: string,
  weight: number,
  extras: Extras = {},
): ColumnType {
  return { name, family, weight, exact: true, ...extras };
}

/** It has equal values that can be told apart: 1.0 and 1.00, 0 and -0, 1 day and 24 hours. */
export function inexactType(
  name: string,
  family: string,
  weight: number,
  extras: Extras = {},
): ColumnType {
  return { name, family, weight, exact: false, ...extras };
}

export const below =
  (limit: number): ColumnType["holds"] =>
  (sql) =>
    Number(textOf(sql)) < limit && Number(textOf(sql)) >= -limit;

export const upTo =
  (length: number): ColumnType["holds"] =>
  (sql) =>
    [...textOf(sql)].length <= length;

export function types(engine: Engine): ColumnType[] {
  const text = { collations: collations(engine) };
  return [
    exactType("int", "integer", 7, { holds: below(2 ** 31) }),
    exactType("bigint", "integer", 2.5),
    exactType("smallint", "integer", 1.5, { holds: below(2 ** 15) }),
    exactType("text", "text", 5, text),
    exactType("varchar(8)", "text", 1.2, { ...text, holds: upTo(8) }),
    exactType("char(4)", "text", 0.8, { ...text, holds: upTo(4), feature: "padded-text" }),
    exactType("name", "text", 0.2, { feature: "name-type" }),
    exactType('"char"', "letter", 0.6, { feature: "char-type" }),
    exactType("boolean", "boolean", 1.8),
    inexactType("numeric", "numeric", 2),
    exactType("numeric(6, 2)", "numeric", 0.8, { holds: below(9999) }),
    inexactType("float8", "float", 1.8),
    inexactType("float4", "float", 0.8),
    exactType("date", "date", 2, { feature: "date" }),
    exactType("timestamp", "timestamp", 1.3, { feature: "date" }),
    exactType("timestamptz", "timestamptz", 0.7, { feature: "date" }),
    exactType("time", "time", 0.2, { feature: "date" }),
    inexactType("interval", "interval", 0.9, { feature: "interval" }),
    exactType("int[]", "array", 1.5, { feature: "array" }),
    exactType("text[]", "texts", 0.5, { feature: "array" }),
    exactType("varbit[]", "bits", 0.3, { feature: "array" }),
    exactType("int4range", "range", 1.5, { feature: "range-type" }),
    ...when(atLeast(engine.version, "14"), [
      exactType("int4multirange", "multirange", 0.5, { feature: "range-type" }),
    ]),
    exactType("inet", "inet", 1.2, { feature: "inet" }),
    exactType("varbit", "bit", 0.6, { feature: "bit" }),
    exactType("bit(4)", "bit", 0.2, {
      feature: "bit",
      values: ["B'0000'", "B'0101'", "B'1111'", "B'1000'"],
    }),
    exactType("bytea", "bytes", 0.3, { feature: "bytes" }),
    exactType("uuid", "uuid", 0.2, { feature: "uuid" }),
    inexactType("jsonb", "json", 1.5, { feature: "json" }),
    exactType("tsvector", "document", 0.5, { feature: "text-search" }),
  ];
}

/**
 * By the names in `pg_type`. Text is not among the exact ones, since its collation may ignore
 * differences.
 */
const EXACT_FAMILIES: Readonly<Record<string, string>> = {
  ...{
    int2: "integer",
    int4: "integer",
    int8: "integer",
    bool: "boolean",
    uuid: "uuid",
    bytea: "bytes",
  },
  ...{ date: "date", timestamp: "timestamp", timestamptz: "timestamptz", time: "time" },
};
const OTHER_FAMILIES: Readonly<Record<string, string>> = {
  ...{
    text: "text",
    varchar: "text",
    bpchar: "text",
    name: "text",
    numeric: "numeric",
    float4: "float",
  },
  ...{
    float8: "float",
    interval: "interval",
    _int4: "array",
    int4range: "range",
    inet: "inet",
    cidr: "inet",
  },
  ...{ bit: "bit", varbit: "bit", jsonb: "json", tsvector: "document" },
};

/** Nothing for a type that the grammar has no operators for. */
export function typeOfExisting(name: string, collation: string): SqlType | undefined {
  const family = EXACT_FAMILIES[name] ?? OTHER_FAMILIES[name];
  return family
    ? { name, family, storage: `${name} ${collation}`, exact: name in EXACT_FAMILIES }
    : undefined;
}
