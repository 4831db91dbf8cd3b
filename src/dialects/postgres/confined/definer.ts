/**
 * Functions through which the scratch role runs one privileged statement with the rights of the
 * account.
 */

import { quoteString } from "../../../sql/build.ts";
import { INSPECTING_EXTENSIONS } from "./modules.ts";
import type { Privileged } from "./privileged.ts";

/** Unless it is named, the temporary schema comes first, and could hide a catalog. */
const SAFE_SETTINGS = "SET search_path = public, pg_temp SET check_function_bodies = off";

/** An operator or a cast of the script's own would run its function with these rights. */
const NO_OWN_OPERATOR = `IF EXISTS (SELECT FROM pg_operator
    WHERE oprname IN ('=', '-') AND pg_get_userbyid(oprowner) = session_user)
  OR EXISTS (SELECT FROM pg_cast JOIN pg_proc p ON p.oid = castfunc
    WHERE pg_get_userbyid(proowner) = session_user)
  THEN RAISE insufficient_privilege; END IF;`;

const GRANT_INSPECTION = `DECLARE member regprocedure; BEGIN
  FOR member IN SELECT objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE classid = 'pg_proc'::regclass::oid AND extname IN (${INSPECTING_EXTENSIONS})
  LOOP EXECUTE 'GRANT EXECUTE ON FUNCTION ' || member::text || ' TO SESSION_USER'; END LOOP;
END;`;

/**
 * The function runs in the role's own session and transaction. One with a SET clause would undo a
 * SET LOCAL, so one that changes the session has none.
 */
export function definitionOf(name: string, { sql, changes }: Privileged): string {
  const settings = changes === "session" ? "" : SAFE_SETTINGS;
  const before = /^UPDATE/i.test(sql) ? NO_OWN_OPERATOR : "";
  const after = /^CREATE EXTENSION/i.test(sql) ? GRANT_INSPECTION : "";
  const body = `BEGIN ${before} EXECUTE ${quoteString(sql)}; ${after} END`;
  return `CREATE FUNCTION ${name}() RETURNS void LANGUAGE plpgsql SECURITY DEFINER ${settings}
    AS ${quoteString(body)}`;
}
