/** Scratch schemas. A session takes its schema's name as `application_name`, which shows whether its run is alive. */

import type { Target } from "../../engine/dialect.ts";
import { quoteName } from "../../sql/build.ts";
import { isScratchName } from "../server/scratch.ts";
import { HOUSEKEEPING, PostgresConnection } from "./connection.ts";
import type { Flavor } from "./flavor.ts";

const OWN_SCHEMAS =
  "SELECT nspname FROM pg_catalog.pg_namespace WHERE pg_has_role(nspowner, 'USAGE') ORDER BY 1";

export function dropSchema(name: string): string {
  return `DROP SCHEMA IF EXISTS ${quoteName(name)} CASCADE`;
}

function runOf(name: string): string | undefined {
  return isScratchName(name) ? name.split("_")[1] : undefined;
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
    const schemas = (await names(OWN_SCHEMAS)).filter((name) => isScratchName(name, runId));
    const living = new Set(runId === undefined ? (await names(flavor.sessions)).map(runOf) : []);
    const left = schemas.filter((name) => !living.has(runOf(name)));
    for (const name of left) {
      // The last statement of a worker that was killed may still hold locks.
      await connection.run([flavor.cancel(name)], HOUSEKEEPING);
      await connection.query(dropSchema(name));
    }
    return left;
  } finally {
    await connection.close();
  }
}
