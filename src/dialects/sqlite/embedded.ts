import { Database, type Statement } from "bun:sqlite";
import type { Limits, Outcome } from "../../engine/dialect.ts";
import { messageOf } from "../../errors.ts";
import type { Cell, Row } from "../../sql/rows.ts";
import { OVERFLOW, withinLimits } from "../overflow.ts";
import { failureFor, type Library } from "./connection.ts";

type Query = Statement<Record<string, Cell>, []>;

/** No query can make much data in this time. */
const MOMENT_MS = 2;

/** An object has one value for a name, and puts whole numbers before its other keys. */
function fitsObjects(names: readonly string[]): boolean {
  return names.every((name, at) => names.indexOf(name) === at && !/^\d+$/.test(name));
}

/** The number of rows of a query that ends within a moment. It saves preparing a second query. */
function quickCount(query: Query): number | undefined {
  const deadline = performance.now() + MOMENT_MS;
  let count = 0;
  for (const _ of query.iterate()) {
    if (performance.now() > deadline) return undefined;
    count++;
  }
  return count;
}

/** Reads the query with its columns renamed, so that the bytes of every one count. */
function overflows(database: Database, query: Query, limits: Limits): boolean {
  const names = query.columnNames.map((_, at) => `c${at}`);
  const body = query.toString().replace(/;\s*$/, "");
  try {
    using renamed: Query = database.prepare(
      `WITH "norec result"(${names}) AS (${body}\n) SELECT * FROM "norec result"`,
    );
    return withinLimits(renamed.iterate(), Object.values, limits) === OVERFLOW;
  } catch {
    // It cannot be a subquery, or it fails.
    return withinLimits(query.iterate(), Object.values, limits) === OVERFLOW;
  }
}

/**
 * bun:sqlite gives rows one by one only as objects, and as arrays only all at once. So a query that
 * needs arrays is measured first. Its answer comes from its own text, since the plan is under test.
 */
function fetchRows(database: Database, query: Query, limits: Limits): Outcome {
  // Most queries have one column, and asking for its name would cost a twentieth of their time.
  const { columnsCount } = query.native as { readonly columnsCount: number };
  if (columnsCount < 2 || fitsObjects(query.columnNames))
    return withinLimits(query.iterate(), Object.values, limits);
  // A write must not run twice, and SQLite holds all that it returns in memory anyway.
  if (query.readonly) {
    const count = quickCount(query);
    if (count === 0) return { rows: [] };
    if (count === undefined && overflows(database, query, limits)) return OVERFLOW;
  }
  return withinLimits(query.values() as Row[], (row) => row, limits);
}

function execute(database: Database, sql: string, limits: Limits): Outcome {
  let query: Query | undefined;
  try {
    query = database.prepare(sql);
    return fetchRows(database, query, limits);
  } catch (error) {
    return failureFor((error as { errno?: number }).errno ?? 1, messageOf(error));
  } finally {
    query?.finalize();
  }
}

/** The SQLite that is compiled into Bun, or on macOS the system's. */
export const embeddedLibrary: Library = {
  controllable: false,
  open(limits, file) {
    const database = new Database(file ?? ":memory:", {
      safeIntegers: true,
      ...(file ? { readonly: true } : { create: true }),
    });
    return { execute: (sql) => execute(database, sql, limits), close: () => database.close() };
  },
};
