import { Database, type Statement } from "bun:sqlite";
import type { Limits, Outcome } from "../../engine/dialect.ts";
import { messageOf } from "../../errors.ts";
import type { Cell, Row } from "../../sql/rows.ts";
import { bytesIn, failureFor, type Library, OVERFLOW } from "./connection.ts";

function fetchRows(statement: Statement<Record<string, Cell>, []>, limits: Limits): Outcome {
  const rows: Row[] = [];
  let bytes = 0;
  for (const record of statement.iterate()) {
    const row = Object.values(record);
    bytes += bytesIn(row);
    if (rows.push(row) > limits.rows || bytes > limits.bytes) return OVERFLOW;
  }
  return { rows };
}

function execute(database: Database, sql: string, limits: Limits): Outcome {
  let statement: Statement<Record<string, Cell>, []> | undefined;
  try {
    statement = database.prepare(sql);
    return fetchRows(statement, limits);
  } catch (error) {
    return failureFor((error as { errno?: number }).errno ?? 1, messageOf(error));
  } finally {
    statement?.finalize();
  }
}

/** The SQLite that is compiled into Bun. */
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
