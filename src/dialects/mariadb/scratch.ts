/** A scratch database is in use for as long as a connection holds the user lock of the same name. */

import type { Limits, Target } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { isScratchName } from "../server/scratch.ts";
import { addressOf } from "./address.ts";
import { MariadbConnection } from "./connection.ts";
import { PRIVILEGE_MISSING } from "./errors.ts";

const LOCK_WAIT_SECONDS = 1;
const LOOKS = 8;
const LOOK_AGAIN_MS = 40;
const NO_SUCH_DATABASE = "1008";
const SWEEP_LIMITS: Limits = { statementMs: 30_000, rows: 100_000, bytes: 2 ** 24 };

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
export const LEAVES_NOTHING =
  /^(SELECT|WITH|EXPLAIN|INSERT|REPLACE|UPDATE|DELETE|SET \w+ =|SET @|BEGIN$|COMMIT|ROLLBACK|CREATE (TEMPORARY TABLE|(UNIQUE )?INDEX)|(ALTER|ANALYZE|CHECK|DROP|OPTIMIZE) TABLE t\d)/;

async function create(connection: MariadbConnection, sql: string, what: string): Promise<void> {
  const outcome = await connection.send(sql);
  const denied = outcome.failure && PRIVILEGE_MISSING.includes(Number(outcome.code));
  const advice = denied ? ", which needs the privileges of GRANT ALL ON `norec\\_%`.*," : "";
  connection.rowsOf(outcome, `create ${what}${advice}`);
}

/** Makes it the connection's database. Unless it is `empty` already it is made anew, which waits for the disk. */
export async function enterScratch(
  connection: MariadbConnection,
  name: string,
  empty: boolean,
): Promise<void> {
  if (!(await lock(connection, name, LOCK_WAIT_SECONDS)))
    throw new TargetError(`${name} is being swept`, true);
  if (empty && !(await connection.send(`USE ${name}`)).failure) return;
  await create(connection, `CREATE OR REPLACE DATABASE ${name}`, "a scratch database");
  await connection.require(`USE ${name}`, "use the scratch database");
  await create(connection, "CREATE TEMPORARY TABLE trial(c0 INT)", "a temporary table");
  await connection.require("DROP TEMPORARY TABLE trial", "drop a temporary table");
}

/** With `evict`, a connection that still has it is ended: one of ours, stuck in a statement that nobody waits for. */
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

export async function sweep(target: Target, runId?: string): Promise<string[]> {
  const connection = await MariadbConnection.open(addressOf(target), SWEEP_LIMITS);
  try {
    const names = (await connection.require("SHOW DATABASES", "list the databases")).map(([name]) =>
      String(name),
    );
    const dropped: string[] = [];
    const scratch = names.filter((name) => isScratchName(name, runId));
    for (const name of runId === undefined ? await abandoned(connection, scratch) : scratch) {
      if (await dropScratch(connection, name, runId !== undefined)) dropped.push(name);
    }
    return dropped;
  } finally {
    await connection.close();
  }
}
