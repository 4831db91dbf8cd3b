/** What a server is and what an existing database holds. */

import type { Engine } from "../../engine/dialect.ts";
import { OtherEngine, TargetError } from "../../errors.ts";
import { clause, quoteName, refer } from "../../sql/build.ts";
import type { Row } from "../../sql/rows.ts";
import type { ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { atLeast } from "../tables.ts";
import type { MariadbConnection } from "./connection.ts";
import { type Flavor, MARIADB_FLAVOR, MYSQL_FLAVOR } from "./flavor.ts";
import { OTHER_SQL_MODE } from "./sql-mode.ts";
import { typeOfDeclared } from "./types.ts";

export const QUERY_CACHE = "query-cache";

/**
 * Only MariaDB runs the comment. A version says little: it can be set, and MySQL's have overtaken
 * MariaDB's.
 */
const IS_MARIADB = "SELECT 0 /*M! + 1 */";
/** Servers that imitate MySQL have its variables, but neither this plugin nor this function. */
const IS_MYSQL = `SELECT count(*), uuid_short(), @@optimizer_switch
  FROM information_schema.plugins WHERE plugin_name = 'InnoDB'`;

async function holds(connection: MariadbConnection, sql: string): Promise<boolean> {
  const outcome = await connection.send(sql);
  if (outcome.failure === "rejected" || outcome.failure === "error") return false;
  return connection.rowsOf(outcome, "tell what the server is")[0]?.[0] === 1n;
}

async function flavorOf(connection: MariadbConnection): Promise<Flavor | undefined> {
  if (await holds(connection, IS_MARIADB)) return MARIADB_FLAVOR;
  return (await holds(connection, IS_MYSQL)) ? MYSQL_FLAVOR : undefined;
}

/**
 * The capabilities are `engine:NAME`, `default-engine:NAME`, `switch:NAME`, `QUERY_CACHE` and
 * `OTHER_SQL_MODE`, in lower case. Throws `OtherEngine` for a server of another flavor.
 */
export async function inspectEngine(
  connection: MariadbConnection,
  flavor: Flavor,
): Promise<Engine> {
  const actual = await flavorOf(connection);
  if (!actual) throw new OtherEngine("mysqlwire", "the server is neither MariaDB nor MySQL");
  if (actual.dialect !== flavor.dialect)
    throw new OtherEngine(actual.dialect, `the server is ${actual.title}`);
  const purpose = "read the version and the storage engines";
  const [[banner, flags, standard, mode] = []] = await connection.require(
    "SELECT version(), @@optimizer_switch, @@default_storage_engine, @@global.sql_mode",
    purpose,
  );
  const version = /^[\d.]+/.exec(String(banner))?.[0] ?? "0";
  if (!atLeast(version, flavor.oldestVersion)) {
    throw new TargetError(
      `the server's version is ${banner}; the oldest supported is ${flavor.title} ${flavor.oldestVersion}, ` +
        "and mysqlwire:// tests any with standard SQL",
    );
  }
  const hasCache = await holds(connection, "SELECT @@query_cache_type IS NOT NULL");
  const engines = await connection.require(
    "SELECT engine FROM information_schema.engines WHERE support IN ('YES', 'DEFAULT') ORDER BY 1",
    purpose,
  );
  const capabilities = [
    ...engines.map(([name]) => `engine:${name}`),
    `default-engine:${standard}`,
    ...String(flags)
      .split(",")
      .map((flag) => `switch:${flag.split("=")[0]}`),
    ...(mode === flavor.sqlMode ? [] : [OTHER_SQL_MODE]),
    ...(hasCache ? [QUERY_CACHE] : []),
  ];
  return { version, capabilities: capabilities.map((name) => name.toLowerCase()) };
}

/**
 * Tells one life of a server from the next: the second in which it started is part of this number.
 */
export async function incarnationOf(connection: MariadbConnection): Promise<string> {
  return String(
    (await connection.require("SELECT uuid_short() >> 24", "read the start time"))[0]?.[0],
  );
}

const quoted = (name: unknown): string => quoteName(String(name), "`");

function columnOf([, name, declared, nullable]: Row): ColumnDefinition[] {
  const type = typeOfDeclared(String(declared));
  // In WHERE, and only there, a zero date in a NOT NULL column counts as NULL.
  if (!type || (type.family.startsWith("date") && nullable === "NO")) return [];
  return [{ kind: "definition", name: quoted(name), type, clauses: [] }];
}

/**
 * Columns of types that the grammar does not know are left out. Each index is given as a key, to
 * aim queries at.
 */
export async function describeTables(connection: MariadbConnection): Promise<CreateTable[]> {
  const read = async (fields: string, view: string, rest: string): Promise<Map<string, Row[]>> => {
    const sql = `SELECT table_name${fields} FROM information_schema.${view}
      WHERE table_schema = database() ${rest}`;
    return Map.groupBy(await connection.require(sql, "read the schema"), ([table]) =>
      String(table),
    );
  };
  const tables = await read(
    "",
    "tables",
    "AND table_type IN ('BASE TABLE', 'SYSTEM VERSIONED') ORDER BY 1",
  );
  const declared = await read(
    ", column_name, column_type, is_nullable",
    "columns",
    "AND privileges LIKE '%select%' ORDER BY ordinal_position",
  );
  const indexed = await read(
    ", column_name, index_name",
    "statistics",
    "ORDER BY index_name, seq_in_index",
  );
  return [...tables.keys()].flatMap((table): CreateTable[] => {
    const columns = (declared.get(table) ?? []).flatMap(columnOf);
    const constraints = [...Map.groupBy(indexed.get(table) ?? [], (row) => row[2]).values()]
      .map((terms) =>
        terms.flatMap(([, name]) => columns.filter((column) => column.name === quoted(name))),
      )
      .filter((key) => key.length > 0)
      .map((key) => clause("index", "KEY($*)", ...key.map(refer)));
    return columns.length > 0
      ? [{ kind: "create-table", name: quoted(table), columns, constraints, options: [] }]
      : [];
  });
}
