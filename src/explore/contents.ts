/**
 * A plain check that fetches rows compares only their number. Where the rows themselves look wrong,
 * the same query is checked by its contents.
 */

import type { Outcome } from "../engine/dialect.ts";
import type { From } from "../generate/scope.ts";
import { rowText } from "../oracles/verdict.ts";
import { items } from "../sql/build.ts";
import type { Row } from "../sql/rows.ts";
import { type Compared, type Planned, translated } from "./compare.ts";
import type { DatabaseRun } from "./database-run.ts";

export function rowsIn(outcome: Outcome | undefined): readonly Row[] | undefined {
  return outcome && !outcome.failure ? outcome.rows : undefined;
}

/** Whether it fetched all the columns of the rows that its condition keeps. */
export function fetchedRows({ check: { query, comparison } }: Compared): boolean {
  return comparison === "fetch" && query.kind === "select" && query.items.length === 0;
}

/** Gives a test of whether some rows are not among all those of a FROM clause. */
export function strangersTo(all: readonly Row[]): (rows: readonly Row[]) => boolean {
  const known = new Set(all.map(rowText));
  return (rows) => rows.some((row) => !known.has(rowText(row)));
}

export function byContents(run: DatabaseRun, { scope }: From, { check }: Compared): Planned[] {
  if (check.query.kind !== "select") return [];
  const query = { ...check.query, items: items(scope.fields.map(({ expr }) => expr)) };
  return translated(run, { oracle: check.oracle, query, comparison: "rows" });
}
