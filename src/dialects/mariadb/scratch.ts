/**
 * A scratch database is in use for as long as a connection holds the user lock of the same name.
 */

import { anyOf } from "../../confine/rules.ts";
import type { Limits, Target } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { quoteName } from "../../sql/build.ts";
import { isScratchName } from "../server/scratch.ts";
import { addressOf, type ServerAddress } from "./address.ts";
import { MariadbConnection } from "./connection.ts";
import { PRIVILEGE_MISSING } from "./errors.ts";
import type { Flavor } from "./flavor.ts";

const LOCK_WAIT_SECONDS = 1;
const LOOKS = 8;
const LOOK_AGAIN_MS = 40;
const NO_SUCH_DATABASE = "1008";
const HOUSEKEEPING: Limits = { statementMs: 30_000, rows: 100_000, bytes: 2 ** 24 };

/** Work of norec's own on a connection that lasts as long. */
export async function withHousekeeping<Result>(
  address: ServerAddress,
  work: (connection: MariadbConnection) => Promise<Result>,
): Promise<Result> {
  const connection = await MariadbConnection.open(address, HOUSEKEEPING);
  try {
    await connection.require(`SET sql_mode = '${address.flavor.sqlMode}'`, "set up the session");
    return await work(connection);
  } finally {
    await connection.close();
  }
}

export function accountOf(user: string, host: string): string {
  return `${quoteName(user, "`")}@${quoteName(host, "`")}`;
}

async function lock(
  connection: MariadbConnection,
  name: string,
  seconds: number,
): Promise<boolean> {
  const rows = await connection.require(`SELECT GET_LOCK('${name}', ${seconds})`, "take a lock");
  return rows[0]?.[0] === 1n;
}

async function holderOf(connection: MariadbConnection, name: string): Promise<number> {
  return Number(
    (await connection.require(`SELECT IS_USED_LOCK('${name}')`, "look up a lock"))[0]?.[0],
  );
}

/** In an empty database these can make nothing that outlives the session. */
export const LEAVES_NOTHING = new RegExp(
  `^${anyOf(
    "SELECT|WITH|EXPLAIN|INSERT|REPLACE|UPDATE|DELETE|SET \\w+ =|SET @|BEGIN$|COMMIT|ROLLBACK",
    "SET STATEMENT [^;]*? FOR (UPDATE|INSERT|EXPLAIN) ",
    "PREPARE r\\d+ FROM '(SELECT|WITH) |(EXECUTE|DEALLOCATE PREPARE) r\\d",
    "CREATE (TEMPORARY TABLE|(UNIQUE )?INDEX)|(ALTER|ANALYZE|CHECK|DROP|OPTIMIZE) TABLE t\\d",
  )}`,
);

async function create(connection: MariadbConnection, sql: string, what: string): Promise<void> {
  const outcome = await connection.send(sql);
  const denied = outcome.failure && PRIVILEGE_MISSING.includes(Number(outcome.code));
  const advice = denied ? ", which needs the privileges of GRANT ALL ON `norec\\_%`.*," : "";
  connection.rowsOf(outcome, `create ${what}${advice}`);
}

/** A proxy may send each statement over another connection, or answer USE by itself. */
async function requireInForce(connection: MariadbConnection, name: string): Promise<void> {
  const [row] = await connection.require("SELECT database()", "read the current database");
  if (row?.[0] !== name)
    throw new TargetError(
      "the server does not keep to the scratch database; connect to it directly",
    );
  if ((await connection.require("SHOW TABLES", "list the tables")).length > 0)
    throw new TargetError("a reset does not empty the scratch database");
}

/**
 * Makes it the connection's database. Unless it is `empty` already it is made anew, which waits for
 * the disk.
 */
export async function enterScratch(
  connection: MariadbConnection,
  name: string,
  empty: boolean,
): Promise<void> {
  if (!(await lock(connection, name, LOCK_WAIT_SECONDS)))
    throw new TargetError(`${name} is being swept`, true);
  if (empty && !(await connection.send(`USE ${name}`)).failure) return;
  // CREATE OR REPLACE DATABASE stops at a table that a foreign key refers to.
  await create(connection, `DROP DATABASE IF EXISTS ${name}`, "a scratch database");
  await create(connection, `CREATE DATABASE ${name}`, "a scratch database");
  await connection.require(`USE ${name}`, "use the scratch database");
  await requireInForce(connection, name);
  await create(connection, "CREATE TEMPORARY TABLE trial(c0 INT)", "a temporary table");
  await connection.require("DROP TEMPORARY TABLE trial", "drop a temporary table");
}

/**
 * With `evict`, a connection that still has it is ended: one of ours, stuck in a statement that
 * nobody waits for.
 */
export async function dropScratch(
  connection: MariadbConnection,
  name: string,
  evict: boolean,
): Promise<boolean> {
  const holder = evict && (await holderOf(connection, name));
  if (holder && holder !== connection.id) await connection.send(`KILL CONNECTION ${holder}`);
  if (!(await lock(connection, name, evict ? LOCK_WAIT_SECONDS : 0))) return false;
  const dropped = await connection.send(`DROP DATABASE ${name}`);
  await connection.send(`DO RELEASE_LOCK('${name}')`);
  if (dropped.failure && dropped.code === NO_SUCH_DATABASE) return false;
  connection.rowsOf(dropped, `drop ${name}`);
  return true;
}

/** A session is without its lock for an instant in each reset, so one look is not enough. */
async function abandoned(
  connection: MariadbConnection,
  names: readonly string[],
): Promise<string[]> {
  const free = new Set(names);
  for (let look = 0; look < LOOKS && free.size > 0; look++) {
    for (const name of free) if (await holderOf(connection, name)) free.delete(name);
    await Bun.sleep(LOOK_AGAIN_MS);
  }
  return [...free];
}

/** The host of each user, as far as this account may see them. */
async function hostsByUser(connection: MariadbConnection): Promise<Map<string, string>> {
  const outcome = await connection.send("SELECT user, host FROM mysql.user");
  const rows = outcome.failure ? [] : outcome.rows;
  return new Map(rows.map(([user, host]) => [String(user), String(host)]));
}

export function sweep(flavor: Flavor, target: Target, runId?: string): Promise<string[]> {
  return withHousekeeping(addressOf(target, process.env, flavor), async (connection) => {
    const databases = await connection.require("SHOW DATABASES", "list the databases");
    const hosts = await hostsByUser(connection);
    const names = new Set([...databases.flat().map(String), ...hosts.keys()]);
    const scratch = [...names].filter((name) => isScratchName(name, runId));
    const dropped = new Set<string>();
    for (const name of runId === undefined ? await abandoned(connection, scratch) : scratch) {
      if (await dropScratch(connection, name, runId !== undefined)) dropped.add(name);
      const host = hosts.get(name);
      if (host === undefined || (await holderOf(connection, name))) continue;
      if (!(await connection.send(`DROP USER ${accountOf(name, host)}`)).failure) dropped.add(name);
    }
    return [...dropped];
  });
}
