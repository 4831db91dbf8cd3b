/**
 * Poolers and other engines that speak the protocol may accept a session's settings and ignore
 * them.
 */

import { TargetError } from "../../errors.ts";
import { quoteName } from "../../sql/build.ts";
import type { Row } from "../../sql/rows.ts";
import { HOUSEKEEPING, type PostgresConnection } from "./connection.ts";

export const SPACE_IN_FORCE = "SHOW search_path";

/** A role may lack the right to make the second. */
export const PROBE_TABLES = [
  "CREATE TABLE norec_probe(c0 int)",
  "CREATE TEMPORARY TABLE norec_probe(c0 int)",
];

/** Takes the rows of `SPACE_IN_FORCE`. */
export function requireInForce([row]: readonly Row[], schema: string): void {
  const path = String(row?.[0]);
  if (path === quoteName(schema) || path === schema) return;
  const cause = `the server ignores the search_path that a session starts with (it is ${path}), as a pooler may`;
  throw new TargetError(cause);
}

/** After `PROBE_TABLES` and a reset. */
export async function requireEmptied(connection: PostgresConnection): Promise<void> {
  const [outcome] = await connection.run(["SELECT c0 FROM norec_probe"], HOUSEKEEPING);
  if (outcome?.failure) return;
  await connection.run(
    PROBE_TABLES.map(() => "DROP TABLE norec_probe"),
    HOUSEKEEPING,
  );
  throw new TargetError("a reset does not empty the scratch space: a table has outlived it");
}
