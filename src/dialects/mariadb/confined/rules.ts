/** The rules for an account that can make no scratch account, and for an existing database. */

import { containing, type Rules, startingWith } from "../../../confine/rules.ts";
import type { Syntax } from "../../../confine/statement.ts";
import type { Engine } from "../../../engine/dialect.ts";
import type { MariadbConnection } from "../connection.ts";
import { type Flavor, MYSQL_FLAVOR } from "../flavor.ts";
import { LEXICON } from "../lexicon.ts";

/** Comments for MySQL 5.7 and later, which MariaDB skips. */
const FOR_MYSQL = { from: 50_700, to: 99_999 };
const LOCAL_ENGINES =
  "INNODB|MYISAM|ARIA|MEMORY|HEAP|MERGE|MRG_MYISAM|CSV|ARCHIVE|BLACKHOLE|ROCKSDB";

const RULES = {
  alsoKnown: startingWith(
    "(?:CHECK|CHECKSUM|OPTIMIZE|REPAIR|LOCK|UNLOCK) (?:LOCAL |NO_WRITE_TO_BINLOG )?TABLES?",
    "FLUSH (?:TABLES?(?!.* (?:LOCK|EXPORT))|STATUS$)|HANDLER|DROP PREPARE",
    "SIGNAL|GET (?:CURRENT )?DIAGNOSTICS|IF|CASE|FOR|WHILE|REPEAT|LOOP",
  ),
  unsafeClauses: containing(
    `ENGINE(?<=TABLE .*) = (?!(?:${LOCAL_ENGINES})(?: |$))\\S+`,
    "ENGINE (?:FEDERATEDX?|CONNECT|SPIDER|S3|SPHINX|<\\w+>)|CONNECTION (?:= )?<string>",
  ),
  unsafeSettings: /^(?:debug\w*|gtid_\w+|server_id|pseudo_\w+|federated\w*|connect|spider)$/,
} as const;

export interface OutsideTable {
  readonly database: string;
  readonly name: string;
  /** It is no view or sequence, so that reading it changes nothing. */
  readonly isPlain: boolean;
}

export interface Survey {
  readonly databases: readonly string[];
  readonly tables: readonly OutsideTable[];
}

export function syntaxOf({ version }: Engine, { dialect }: Flavor): Syntax {
  const [major = 0, minor = 0, patch = 0] = version.split(".").map(Number);
  const own = major * 10_000 + minor * 100 + patch;
  return {
    lexicon: LEXICON,
    runsComment(mark) {
      const least = Number(mark.replace(/\D/g, ""));
      if (dialect === MYSQL_FLAVOR.dialect) return !mark.includes("M") && least <= own;
      const isForMysql = !mark.includes("M") && least >= FOR_MYSQL.from && least <= FOR_MYSQL.to;
      return least <= own && !isForMysql;
    },
  };
}

async function texts(connection: MariadbConnection, sql: string): Promise<string[][]> {
  return (await connection.require(sql, "list the server's objects")).map((row) => row.map(String));
}

function literal(name: string): string {
  return `_utf8mb4 x'${Buffer.from(name).toHex()}'`;
}

/**
 * The server's databases, and the tables of those whose name occurs in the text, which is in lower
 * case.
 */
export async function surveyServer(connection: MariadbConnection, text: string): Promise<Survey> {
  const databases = (await texts(connection, "SHOW DATABASES")).flat();
  const tables: OutsideTable[] = [];
  for (const database of databases) {
    if (!text.includes(database.toLowerCase().replaceAll("`", "``"))) continue;
    const sql = `SELECT table_name, table_type FROM information_schema.tables
      WHERE table_schema = ${literal(database)}`;
    for (const [name = "", type] of await texts(connection, sql))
      tables.push({ database, name, isPlain: type !== "VIEW" && type !== "SEQUENCE" });
  }
  return { databases, tables };
}

/**
 * Loadable functions are native code, and an existing database's own may do anything unless they
 * say otherwise.
 */
export async function unsafeFunctions(
  connection: MariadbConnection,
  readOnly: boolean,
): Promise<Set<string>> {
  const loadable = await connection.send("SELECT name FROM mysql.func");
  const names = loadable.failure ? [] : loadable.rows.flat().map(String);
  if (readOnly) {
    const sql = `SELECT routine_name FROM information_schema.routines
      WHERE routine_type = 'FUNCTION' AND sql_data_access NOT IN ('NO SQL', 'READS SQL DATA')`;
    names.push(...(await texts(connection, sql)).flat());
  }
  return new Set(names.map((name) => name.toLowerCase()));
}

/**
 * Whether the server would refuse the text, which is in lower case, for lack of a global privilege
 * alone.
 */
export async function needsPrivileges(
  connection: MariadbConnection,
  text: string,
): Promise<boolean> {
  const logsRoutines = "@@log_bin AND NOT @@log_bin_trust_function_creators";
  const hasRoutine = /\b(?:function|trigger)\b/.test(text);
  const sql = `SELECT 1 FROM dual
    WHERE concat(@@read_only) NOT IN ('OFF', '0') OR ${hasRoutine} AND ${logsRoutines}`;
  return (await texts(connection, sql)).length > 0;
}

export function rulesFor(syntax: Syntax, { databases, tables }: Survey): Omit<Rules, "readOnly"> {
  const names = (some: readonly OutsideTable[]): Set<string> =>
    new Set(some.map(({ database, name }) => `${database}.${name}`.toLowerCase()));
  return {
    ...RULES,
    ...syntax,
    surroundings: {
      schemas: new Set(databases.map((name) => name.toLowerCase())),
      relations: names(tables),
      tables: names(tables.filter(({ isPlain }) => isPlain)),
      usable: new Set(),
    },
  };
}
