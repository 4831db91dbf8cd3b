import type { Failure, Limits, Outcome } from "../../engine/dialect.ts";

/** One open SQLite database, whichever library it is in. */
export interface SqliteConnection {
  execute(sql: string): Outcome;
  close(): void;
}

export interface Library {
  /** An empty database in memory, or a file read-only. */
  open(limits: Limits, file?: string): SqliteConnection;
  /**
   * Whether `.testctrl optimizations MASK` works as a statement, as it does in the sqlite3 shell.
   */
  readonly controllable: boolean;
}

/** Primary result codes that no SQL should be able to cause on a database in memory. */
const UNEXPECTED: Readonly<Record<number, string>> = {
  2: "SQLITE_INTERNAL",
  10: "SQLITE_IOERR",
  11: "SQLITE_CORRUPT",
  12: "SQLITE_NOTFOUND",
  15: "SQLITE_PROTOCOL",
  21: "SQLITE_MISUSE",
  26: "SQLITE_NOTADB",
};

export function failureFor(resultCode: number, message: string): Failure {
  const primary = resultCode & 0xff;
  const unexpected = UNEXPECTED[primary];
  return {
    failure: unexpected ? "error" : "rejected",
    code: unexpected ?? String(primary),
    message,
  };
}
