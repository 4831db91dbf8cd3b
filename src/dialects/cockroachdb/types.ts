import type { ColumnType, Family } from "../../generate/grammar.ts";
import { literal, quoteString } from "../../sql/build.ts";
import type { Cell } from "../../sql/rows.ts";
import type { Literal } from "../../sql/tree.ts";
import { below, exactType, inexactType, upTo } from "../postgres/types.ts";
import { FAMILIES as POSTGRES_FAMILIES, toLiteral as postgresLiteral } from "../postgres/values.ts";
import { nearText } from "../standard.ts";

/**
 * A collated string is a type of its own, which compares with no other. This collation ignores
 * case.
 */
export const COLLATED = "collated";
export const COLLATION = 'COLLATE "en-US-u-ks-level2"';

const collated = (text: string): string => `(${quoteString(text)} ${COLLATION})`;
const COLLATED_NULL = `NULL::text ${COLLATION}`;

export const TYPES: readonly ColumnType[] = [
  exactType("int8", "integer", 9),
  exactType("int4", "integer", 2, { holds: below(2 ** 31) }),
  exactType("int2", "integer", 1.5, { holds: below(2 ** 15) }),
  exactType("text", "text", 5),
  exactType("varchar(8)", "text", 1, { holds: upTo(8) }),
  inexactType(`text ${COLLATION}`, COLLATED, 1, { feature: "collate" }),
  exactType("boolean", "boolean", 1.8),
  inexactType("decimal", "numeric", 1.5),
  inexactType("decimal(6, 2)", "numeric", 0.7, { holds: below(9999) }),
  inexactType("float8", "float", 1.5),
  exactType("date", "date", 1, { feature: "date" }),
  exactType("timestamp", "timestamp", 0.8, { feature: "date" }),
  exactType("timestamptz", "timestamptz", 0.6, { feature: "date" }),
  exactType("time", "time", 0.3, { feature: "date" }),
  inexactType("interval", "interval", 0.8, { feature: "interval" }),
  exactType("int[]", "array", 1.5, { feature: "array" }),
  exactType("inet", "inet", 0.7, { feature: "inet" }),
  exactType("varbit", "bit", 0.5, { feature: "bit" }),
  exactType("bytea", "bytes", 0.6, { feature: "bytes" }),
  exactType("uuid", "uuid", 0.4, { feature: "uuid" }),
  inexactType("jsonb", "json", 1.5, { feature: "json" }),
];

/**
 * Numbers of different types can be compared, but not share a list, so constants keep the type of
 * what they face.
 */
export const FAMILIES: readonly Family[] = [
  ...POSTGRES_FAMILIES.filter(({ name }) => TYPES.some(({ family }) => family === name)).map(
    (family) => ({
      ...family,
      disguise: undefined,
    }),
  ),
  {
    name: COLLATED,
    common: ["a", "A", "b", "", "ab", "B"].map(collated),
    boundary: ["é", "É", "e", "ß", "ss", " "].map(collated),
    near: nearText,
    null: COLLATED_NULL,
    weight: 0,
  },
];

export function toLiteral(cell: Cell, family: string): Literal | undefined {
  if (family !== COLLATED) return postgresLiteral(cell, family);
  return literal(cell === null ? COLLATED_NULL : collated(String(cell)), family);
}
