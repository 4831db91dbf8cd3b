import type { Engine, Limits, Outcome, Session, Target } from "../../engine/dialect.ts";
import { messageOf, TargetError, UsageError } from "../../errors.ts";
import { quoteName, quoteString } from "../../sql/build.ts";
import type { Row } from "../../sql/rows.ts";
import type { ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { atLeast } from "../tables.ts";
import type { Library, SqliteConnection } from "./connection.ts";
import { embeddedLibrary } from "./embedded.ts";
import { loadLibrary } from "./loaded.ts";
import { knowsMasks, maskCommand } from "./optimizations.ts";
import { typeOfDeclared } from "./types.ts";

const OLDEST_VERSION = "3.28";

/** A library may be built without the pragma that lists its options, so each is tried. */
const PROBES: Readonly<Record<string, string>> = {
  fts4: "CREATE VIRTUAL TABLE probe_fts4 USING fts4(c0)",
  fts5: "CREATE VIRTUAL TABLE probe_fts5 USING fts5(c0)",
  rtree: "CREATE VIRTUAL TABLE probe_rtree USING rtree(c0, c1, c2)",
  dbstat: "CREATE VIRTUAL TABLE probe_dbstat USING dbstat",
  json: "SELECT json_array(1)",
  math: "SELECT floor(1.5)",
};

const FLATTENED = "EXPLAIN QUERY PLAN SELECT * FROM (SELECT name FROM sqlite_master)";
const EVERY_OPTIMIZATION = 0xffff_ffff;

function rowsOf(connection: SqliteConnection, sql: string): readonly Row[] {
  const outcome = connection.execute(sql);
  if (outcome.failure) throw new TargetError(outcome.message);
  return outcome.rows;
}

/** With SQLITE_UNTESTABLE, `sqlite3_test_control` is there and does nothing. */
function obeysMasks(connection: SqliteConnection): boolean {
  const planWithout = (bits: number): string => {
    connection.execute(maskCommand(bits));
    const outcome = connection.execute(FLATTENED);
    return outcome.failure ? "" : outcome.rows.join();
  };
  return planWithout(0) !== planWithout(EVERY_OPTIMIZATION);
}

function libraryWarnings(version: string, controllable: boolean): string[] {
  if (!controllable) {
    return [
      "optimizations cannot be switched off in this library (SQLITE_UNTESTABLE, or no usable " +
        "sqlite3_test_control), so findings get little blame, and other signatures",
    ];
  }
  if (knowsMasks(version)) return [];
  return [
    `the optimizations of SQLite ${version} are not known by name, so blame gives their masks`,
  ];
}

function inspect(library: Library, limits: Limits): Engine {
  const connection = library.open(limits);
  const version = String(rowsOf(connection, "SELECT sqlite_version()")[0]?.[0]);
  const capabilities = Object.keys(PROBES).filter(
    (name) => !connection.execute(PROBES[name] ?? "").failure,
  );
  const controllable = library.controllable && obeysMasks(connection);
  if (controllable) capabilities.push("test-control");
  connection.close();
  const warnings = library === embeddedLibrary ? [] : libraryWarnings(version, controllable);
  return { version, capabilities, warnings };
}

export class SqliteSession implements Session {
  readonly engine: Engine;
  private readonly library: Library;
  private connection: SqliteConnection;

  constructor(
    private readonly target: Target,
    private readonly limits: Limits,
  ) {
    this.library = target.library ? loadLibrary(target.library) : embeddedLibrary;
    this.engine = inspect(this.library, { ...limits, rows: 10, bytes: 1000 });
    if (!atLeast(this.engine.version, OLDEST_VERSION)) {
      throw new UsageError(
        `${target.library} is SQLite ${this.engine.version}; the oldest supported is ${OLDEST_VERSION}`,
      );
    }
    this.connection = this.open();
  }

  async reset(): Promise<void> {
    this.connection.close();
    this.connection = this.open();
  }

  async run(statements: readonly string[]): Promise<Outcome[]> {
    return statements.map((sql) => this.connection.execute(sql));
  }

  async describe(): Promise<CreateTable[]> {
    const ordinary = "type = 'table' AND rootpage > 0 AND substr(name, 1, 7) <> 'sqlite_'";
    return rowsOf(
      this.connection,
      `SELECT name FROM sqlite_master WHERE ${ordinary} ORDER BY name`,
    ).map(([name]) => ({
      kind: "create-table",
      name: quoteName(String(name)),
      columns: rowsOf(this.connection, `PRAGMA table_info(${quoteString(String(name))})`).map(
        ([, column, declared]): ColumnDefinition => ({
          kind: "definition",
          name: quoteName(String(column)),
          type: typeOfDeclared(String(declared)),
          clauses: [],
        }),
      ),
      constraints: [],
      options: [],
    }));
  }

  async close(): Promise<void> {
    this.connection.close();
  }

  private open(): SqliteConnection {
    const { existing } = this.target;
    try {
      const connection = this.library.open(this.limits, existing);
      if (existing) rowsOf(connection, "SELECT count(*) FROM sqlite_master");
      return connection;
    } catch (error) {
      if (existing)
        throw new UsageError(
          `${existing} cannot be read as a SQLite database: ${messageOf(error)}`,
        );
      throw new TargetError(`SQLite cannot open a database in memory: ${messageOf(error)}`);
    }
  }
}
