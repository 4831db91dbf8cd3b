/**
 * Dropping scratch space. A session takes its schema's name as `application_name`, which shows
 * whether its run is alive.
 */

import type { Target } from "../../engine/dialect.ts";
import { messageOf } from "../../errors.ts";
import { quoteName } from "../../sql/build.ts";
import { isScratchName } from "../server/scratch.ts";
import { HOUSEKEEPING, PostgresConnection } from "./connection.ts";
import type { Flavor } from "./flavor.ts";

const OWN_SCHEMAS =
  "SELECT nspname FROM pg_catalog.pg_namespace WHERE pg_has_role(nspowner, 'USAGE') ORDER BY 1";
const OWN_ROLES = `SELECT rolname FROM pg_catalog.pg_roles
  WHERE pg_has_role(oid, 'USAGE') AND rolname <> current_user AND NOT rolsuper ORDER BY 1`;
const DEPENDENT_OBJECTS = "2BP01";

export function dropSchema(name: string): string {
  return `DROP SCHEMA IF EXISTS ${quoteName(name)} CASCADE`;
}

/**
 * Ends a scratch role's sessions, and drops it with what it owns here and the database of its name.
 */
export async function dropRole(connection: PostgresConnection, name: string): Promise<void> {
  const found = await connection.query(`SELECT FROM pg_catalog.pg_roles WHERE rolname = '${name}'`);
  if (found.length === 0) return;
  await connection.query(
    `SELECT pg_terminate_backend(pid) FROM pg_catalog.pg_stat_activity WHERE usename = '${name}'`,
  );
  await connection.query(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
  const drop = `DROP OWNED BY ${name} CASCADE; DROP ROLE ${name}`;
  // A session that is ending removes its temporary tables at the same time.
  const [first] = await connection.run([drop], HOUSEKEEPING);
  if (first?.failure) await connection.query(drop);
}

function runOf(name: string): string | undefined {
  return isScratchName(name) ? name.split("_")[1] : undefined;
}

/** A role that owns a schema in another database is left to a sweep of that database. */
async function droppedRole(connection: PostgresConnection, name: string): Promise<boolean> {
  try {
    await dropRole(connection, name);
    return true;
  } catch (error) {
    if (messageOf(error).endsWith(`(${DEPENDENT_OBJECTS})`)) return false;
    throw error;
  }
}

export async function sweep(flavor: Flavor, { url }: Target, runId?: string): Promise<string[]> {
  const settings = {
    application_name: "norec sweep",
    statement_timeout: String(HOUSEKEEPING.statementMs),
  };
  const connection = await PostgresConnection.open({ flavor, url, settings });
  const names = async (sql: string): Promise<string[]> =>
    (await connection.query(sql)).map(([name]) => String(name));
  try {
    // In this order, a run that starts meanwhile is among the living.
    const roles = flavor.hasScratchRoles ? await names(OWN_ROLES) : [];
    const schemas = await names(OWN_SCHEMAS);
    const living = new Set(runId === undefined ? (await names(flavor.sessions)).map(runOf) : []);
    const isLeft = (name: string): boolean =>
      isScratchName(name, runId) && !living.has(runOf(name));
    const dropped = new Set<string>();
    for (const name of roles.filter(isLeft)) {
      if (await droppedRole(connection, name)) dropped.add(name);
    }
    for (const name of schemas.filter(isLeft)) {
      // The last statement of a worker that was killed may still hold locks.
      await connection.run([flavor.cancel(name)], HOUSEKEEPING);
      await connection.query(dropSchema(name));
      dropped.add(name);
    }
    return [...dropped];
  } finally {
    await connection.close();
  }
}
