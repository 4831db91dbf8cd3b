/** What a scratch role needs to know of the server and of the URL's database. */

import { quoteString } from "../../../sql/build.ts";
import type { PostgresConnection } from "../connection.ts";
import type { ServerFacts } from "./privileged.ts";

export interface Server extends ServerFacts {
  readonly database: string;
  /** What the database and the account set for their sessions. */
  readonly settings: Readonly<Record<string, string>>;
  /** The clauses of CREATE DATABASE for the same encoding and locale. */
  readonly locale: string;
  /** The database lets any role change something, or lets none but its own in. */
  readonly unfitForGuests: boolean;
}

const MAKES_ROLES =
  "SELECT FROM pg_roles WHERE rolname = current_user AND (rolsuper OR rolcreaterole)";
const OTHERS = "n.nspname !~ '^(pg_|information_schema$|norec_[a-z0-9]+_[a-f0-9]{8}$)'";
const WRITABLE_RELATIONS = `SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE ${OTHERS} AND CASE
    WHEN c.relkind = 'S' THEN has_sequence_privilege('public', c.oid, 'USAGE, UPDATE')
    WHEN c.relkind IN ('r', 'p', 'v', 'm', 'f')
      THEN has_table_privilege('public', c.oid, 'DELETE, TRUNCATE, TRIGGER')
        OR has_any_column_privilege('public', c.oid, 'INSERT, UPDATE, REFERENCES') END`;
const POWERFUL_FUNCTIONS = `SELECT FROM pg_proc p
  JOIN pg_namespace n ON n.oid = p.pronamespace JOIN pg_language l ON l.oid = p.prolang
  WHERE (${OTHERS} OR n.nspname = 'pg_catalog') AND p.prorettype <> 'event_trigger'::regtype
    AND (p.prosecdef OR p.probin ~ 'dblink|http|pg_net' OR l.lanispl AND NOT l.lanpltrusted)
    AND has_function_privilege('public', p.oid, 'EXECUTE')`;
const UNFIT_FOR_GUESTS = [
  WRITABLE_RELATIONS,
  POWERFUL_FUNCTIONS,
  `SELECT FROM pg_foreign_data_wrapper
    WHERE has_foreign_data_wrapper_privilege('public', oid, 'USAGE')`,
  "SELECT FROM pg_foreign_server WHERE has_server_privilege('public', oid, 'USAGE')",
  `SELECT FROM pg_largeobject_metadata
    WHERE lomacl IS NOT NULL OR current_setting('lo_compat_privileges')::boolean`,
  "SELECT WHERE NOT has_database_privilege('public', current_database(), 'CONNECT')",
].join(" UNION ALL ");
const PURE_SYMBOLS = `SELECT prosrc FROM pg_proc p JOIN pg_language l ON l.oid = prolang
  WHERE lanname = 'internal' AND pronamespace = 'pg_catalog'::regnamespace
  GROUP BY prosrc HAVING bool_and(provolatile <> 'v' AND proacl IS NULL)`;
const INHERITED_SETTINGS = `SELECT name, setting FROM pg_settings
  WHERE context = 'user' AND source IN ('database', 'user', 'database user')`;
/** The columns for the provider have changed between releases. */
const DATABASE = `SELECT datname, pg_encoding_to_char(encoding), datcollate, datctype,
    to_jsonb(d) ->> 'datlocprovider',
    coalesce(to_jsonb(d) ->> 'datlocale', to_jsonb(d) ->> 'daticulocale')
  FROM pg_database d WHERE datname = current_database()`;
const PROVIDERS: Readonly<Record<string, string>> = {
  i: "LOCALE_PROVIDER icu ICU_LOCALE",
  b: "LOCALE_PROVIDER builtin BUILTIN_LOCALE",
};

/** Nothing if the account can make no role. */
export async function inspectServer(connection: PostgresConnection): Promise<Server | undefined> {
  const texts = async (sql: string): Promise<string[][]> =>
    (await connection.query(sql)).map((row) => row.map(String));
  if ((await texts(MAKES_ROLES)).length === 0) return undefined;
  const [row = []] = await texts(DATABASE);
  const [database = "", encoding = "", collate = "", ctype = "", provider = "", locale = ""] = row;
  const clauses = [
    `ENCODING ${quoteString(encoding)}`,
    `LC_COLLATE ${quoteString(collate)} LC_CTYPE ${quoteString(ctype)}`,
    PROVIDERS[provider] ? `${PROVIDERS[provider]} ${quoteString(locale)}` : "",
  ];
  const superuserSettings = await texts(
    "SELECT lower(name) FROM pg_settings WHERE context = 'superuser'",
  );
  return {
    database,
    locale: clauses.join(" "),
    settings: Object.fromEntries(await texts(INHERITED_SETTINGS)),
    unfitForGuests: (await texts(`${UNFIT_FOR_GUESTS} LIMIT 1`)).length > 0,
    superuserSettings: new Set(superuserSettings.flat()),
    pureSymbols: new Set((await texts(PURE_SYMBOLS)).flat()),
  };
}
