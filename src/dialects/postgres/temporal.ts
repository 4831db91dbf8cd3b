/**
 * Operators on dates, times and intervals. What depends on the time zone may not stand in a schema.
 */

import type { Engine } from "../../engine/dialect.ts";
import type { Operator } from "../../generate/grammar.ts";
import { atLeast, op, when } from "../tables.ts";

const exact = true;
const queryOnly = true;
const MOMENTS = ["date", "timestamp", "timestamptz"];

export const SHARED_TEMPORAL: readonly Operator[] = [
  ...op("date", "$1 {+|-} {1|31}", "date -> date", { weight: 4 }),
  ...op("date", "$1 - $2", "date date -> integer", { weight: 0.7, exact }),
  ...op("date", "$1 {+|-} $2", "timestamp interval -> timestamp", { weight: 4 }),
  ...op("date", "$1 {+|-} $2", "timestamptz interval -> timestamptz", { weight: 4, queryOnly }),
  ...op("date", "$1 {+|-} $2", "time interval -> time", { weight: 3 }),
  ...op("date", "$1 - $2", "timestamp timestamp -> interval", { weight: 0.7 }),
  ...op("date", "date_trunc('{day|month|hour}', $1)", "timestamp -> timestamp", { weight: 2 }),
  ...op("cast", "CAST($1 AS date)", "timestamp -> date", { weight: 2, exact }),
  ...op("cast", "CAST($1 AS timestamp)", "date -> timestamp", { weight: 2, exact }),
  ...op("cast", "CAST($1 AS timestamptz)", "T -> timestamptz", { over: MOMENTS, queryOnly, exact }),
  ...op("cast", "CAST($1 AS date)", "timestamptz -> date", { queryOnly, exact }),
  ...op("interval", "$1 {+|-} $2", "interval interval -> interval", { weight: 3 }),
  ...op("interval", "$1 * 2", "interval -> interval"),
];

export function temporalOperators({ version }: Engine): Operator[] {
  return [
    ...op("date", "$1 + $2", "date interval -> timestamp"),
    ...op("date", "date_part('{year|day|hour|epoch}', $1)", "T -> float", {
      over: ["date", "timestamp", "interval"],
      weight: 1.5,
    }),
    ...op("date", "$1 AT TIME ZONE '{UTC|UTC-5}'", "timestamptz -> timestamp", {
      weight: 2,
      exact,
    }),
    ...op("date", "isfinite($1)", "T -> boolean", { over: MOMENTS, exact }),
    ...op("date", "($1, $2) OVERLAPS ($3, $4)", "T T T T -> boolean", {
      over: ["timestamp", "time"],
      exact,
    }),
    ...op("interval", "justify_{hours|days|interval}($1)", "interval -> interval", { weight: 2 }),
    ...when(
      atLeast(version, "14"),
      op("date", "date_bin('{1 day|6 hours}', $1, '2000-01-01')", "timestamp -> timestamp", {
        weight: 0.7,
      }),
    ),
  ];
}
