import type { Engine, Limits, Outcome, Session, Target } from "../../engine/dialect.ts";
import { atLeast } from "../../engine/version.ts";
import { messageOf, TargetError, UsageError } from "../../errors.ts";
import { quoteName } from "../../sql/build.ts";
import type { Row } from "../../sql/rows.ts";
import type { ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { CONFIGURATION, Database } from "./database.ts";
import { fromC, type Library, loadLibrary } from "./library.ts";
import { typeOfDeclared } from "./types.ts";

const OLDEST_VERSION = "1.1";
const UNLIMITED: Limits = { statementMs: Infinity, rows: Infinity, bytes: Infinity };

const SETTING = /^(?:RE)?SET (\w+)(?: =|$)/;
/** What these have done goes with the catalog and the connection. */
const LOCAL =
  /^(?:SELECT|WITH|VALUES|EXPLAIN|INSERT|UPDATE|DELETE|MERGE|BEGIN|COMMIT|ROLLBACK|ANALYZE|DROP|ALTER|PREPARE|EXECUTE|DEALLOCATE|CREATE (?:TABLE|VIEW|INDEX|UNIQUE)|PRAGMA \w+_optimizer$)/;
/** It takes a tenth of the time of a new database. */
const NEW_CATALOG = [
  ...["ATTACH ':memory:' AS passing", "USE passing", "DETACH memory"],
  ...["ATTACH ':memory:' AS memory", "USE memory", "DETACH passing"],
];

const COLUMNS = `SELECT table_name, column_name, data_type FROM duckdb_columns()
  WHERE table_oid IN (SELECT table_oid FROM duckdb_tables() WHERE schema_name = 'main')
  ORDER BY table_name, column_index`;

/** The capabilities are `optimizer:NAME` and `setting:NAME`. */
const CAPABILITIES = `SELECT 'optimizer:' || name FROM duckdb_optimizers()
  UNION ALL SELECT 'setting:' || name FROM duckdb_settings()`;

export class DuckdbSession implements Session {
  readonly engine: Engine;
  private readonly library: Library;
  private database: Database;
  private readonly changedSettings = new Set<string>();
  private needsReopening = false;

  constructor(
    private readonly target: Target,
    private readonly limits: Limits,
  ) {
    if (!target.library)
      throw new UsageError("DuckDB is not embedded; name a build with --library libduckdb.so");
    this.library = loadLibrary(target.library);
    const version = fromC(this.library.duckdb_library_version()).replace(/^v/, "");
    // A build from a checkout without tags calls itself 0.0.1.
    if (!atLeast(version, OLDEST_VERSION) && !version.startsWith("0.0."))
      throw new UsageError(
        `${target.library} is DuckDB ${version}; the oldest supported is ${OLDEST_VERSION}`,
      );
    this.database = this.open();
    this.engine = { version, capabilities: this.rowsOf(CAPABILITIES).flat().map(String) };
  }

  async reset(anew = false): Promise<void> {
    const isReusable = !anew && !this.needsReopening && !this.target.existing;
    if (!isReusable || !this.emptied()) {
      this.database.close();
      this.database = this.open();
    }
    this.changedSettings.clear();
    this.needsReopening = false;
  }

  async run(statements: readonly string[]): Promise<Outcome[]> {
    return statements.map((sql) => {
      const outcome = this.database.execute(sql, this.limits);
      const setting = SETTING.exec(sql)?.[1];
      if (setting && !outcome.failure) this.changedSettings.add(setting);
      const isUndone = setting ? !(setting in CONFIGURATION) : LOCAL.test(sql);
      this.needsReopening ||= !isUndone || outcome.failure === "error";
      return outcome;
    });
  }

  async describe(): Promise<CreateTable[]> {
    const tables = Map.groupBy(this.rowsOf(COLUMNS), ([table]) => String(table));
    return [...tables].flatMap(([table, rows]): CreateTable[] => {
      const columns = rows.flatMap(([, name, declared]): ColumnDefinition[] => {
        const type = typeOfDeclared(String(declared));
        return type
          ? [{ kind: "definition", name: quoteName(String(name)), type, clauses: [] }]
          : [];
      });
      const name = quoteName(table);
      return columns.length > 0
        ? [{ kind: "create-table", name, columns, constraints: [], options: [] }]
        : [];
    });
  }

  async close(): Promise<void> {
    this.database.close();
  }

  private emptied(): boolean {
    this.database.reconnect();
    const resets = [...this.changedSettings].map((name) => `RESET ${name}`);
    return [...resets, ...NEW_CATALOG].every(
      (sql) => !this.database.execute(sql, UNLIMITED).failure,
    );
  }

  private rowsOf(sql: string): readonly Row[] {
    const outcome = this.database.execute(sql, UNLIMITED);
    if (outcome.failure) throw new TargetError(outcome.message);
    return outcome.rows;
  }

  private open(): Database {
    const { existing } = this.target;
    try {
      return new Database(this.library, existing);
    } catch (error) {
      if (!existing) throw error;
      throw new UsageError(`${existing} cannot be read as a DuckDB database: ${messageOf(error)}`);
    }
  }
}
