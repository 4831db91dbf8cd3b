/** The rules for an account that can make no scratch role, and for an existing schema. */

import { refusalsBy } from "../../../confine/admit.ts";
import { refusalOf } from "../../../confine/allowlist.ts";
import { containing, type Rules, startingWith } from "../../../confine/rules.ts";
import { read } from "../../../confine/statement.ts";
import type { Refusals } from "../../../engine/dialect.ts";
import { quoteString } from "../../../sql/build.ts";
import type { PostgresConnection } from "../connection.ts";
import type { Plan } from "../session.ts";
import { LEXICON, UNSAFE_SETTINGS } from "./modules.ts";
import { refusalOfExtension } from "./privileged.ts";

const ALSO_KNOWN = [
  "VACUUM|ANALYSE|CLUSTER \\S+|LOCK|CHECKPOINT|DISCARD|REINDEX (?:\\( .* \\) )?(?:TABLE|INDEX)",
  "(?:CREATE|DROP) (?:OR REPLACE )?(?:RULE|POLICY)",
  "CREATE TEXT SEARCH (?:CONFIGURATION|DICTIONARY)",
  "CREATE OPERATOR|CREATE EXTENSION(?!.* SCHEMA )|LOAD(?= <string>$)",
];
/** A superuser would reach the built-in ones of these without a schema's name. */
const UNLESS_SUPERUSER =
  "(?:ALTER|DROP|COMMENT ON) (?:FUNCTION|PROCEDURE|AGGREGATE|TYPE|DOMAIN|COLLATION|OPERATOR)";

const RULES = {
  lexicon: LEXICON,
  alsoKnown: startingWith(...ALSO_KNOWN),
  unsafeClauses: containing("OWNER TO (?!CURRENT_USER)\\S+|(?:NO )?DEPENDS ON"),
  unsafeSettings: UNSAFE_SETTINGS,
} as const;

/** Built-in functions that are volatile only because their result changes. */
const HARMLESS_VOLATILE = [
  "random.*|setseed|array_(shuffle|sample)|gen_random_uuid|uuidv.|system|bernoulli|currval|lastval",
  "clock_timestamp|timeofday|current_query|pg_sleep.*|pg_.*_size|pg_partition_.*|pg_jit_available",
  "pg_stat_(get_.*|force_next_flush|clear_snapshot)|pg_is_in_recovery",
  "pg_current_wal.*|.*_trigger.*",
].join("|");
const IS_HARMLESS = "provolatile <> 'v' AND NOT prosecdef";
const IS_BUILT_IN = "pronamespace = 'pg_catalog'::regnamespace";
const IS_SYSTEM = "nspname IN ('pg_catalog', 'information_schema')";

/** In an existing schema, a function of any schema may be called. */
function unsafeFunctions(readOnly: boolean): string {
  return `SELECT proname FROM pg_proc WHERE NOT (${IS_HARMLESS}) AND (${IS_BUILT_IN} OR ${readOnly})
    AND NOT (${IS_BUILT_IN} AND proname ~ '^(${HARMLESS_VOLATILE})$')`;
}

function qualified(catalog: string, prefix: string, condition: string): string {
  return `SELECT nspname || '.' || ${prefix}name FROM ${catalog}
    JOIN pg_namespace n ON n.oid = ${prefix}namespace WHERE ${condition}`;
}

async function rulesOn(
  connection: PostgresConnection,
  readOnly: boolean,
  text: string,
): Promise<Rules> {
  const names = async (sql: string): Promise<Set<string>> =>
    new Set((await connection.query(sql)).map(([name]) => String(name).toLowerCase()));
  const schemas = await names("SELECT nspname FROM pg_namespace");
  const mentioned = [...schemas].filter((name) => text.includes(name.replaceAll('"', '""')));
  const wanted = `lower(nspname) = ANY (ARRAY[${mentioned.map(quoteString)}]::text[])`;
  const usable = [
    qualified("pg_proc", "pro", `${wanted} AND (${IS_HARMLESS} OR ${IS_BUILT_IN})`),
    qualified("pg_type", "typ", `${wanted} AND typrelid = 0`),
    qualified("pg_collation", "coll", wanted),
    qualified("pg_opclass", "opc", wanted),
    // Of OPERATOR(pg_catalog.+).
    "SELECT 'pg_catalog.'",
  ].join(" UNION ALL ");
  const unusable = qualified(
    "pg_proc",
    "pro",
    `${wanted} AND NOT (${IS_HARMLESS} OR ${IS_BUILT_IN})`,
  );
  const isSuperuser = (await names("SHOW is_superuser")).has("on");
  return {
    ...RULES,
    alsoKnown: isSuperuser ? RULES.alsoKnown : startingWith(...ALSO_KNOWN, UNLESS_SUPERUSER),
    readOnly,
    unsafeFunctions: await names(unsafeFunctions(readOnly)),
    catalogs: await names(
      "SELECT relname FROM pg_class WHERE relnamespace = 'pg_catalog'::regnamespace",
    ),
    surroundings: {
      schemas,
      relations: await names(qualified("pg_class", "rel", wanted)),
      tables: await names(
        qualified("pg_class", "rel", `${wanted} AND (relkind IN ('r', 'p', 'm') OR ${IS_SYSTEM})`),
      ),
      usable: await names(`${usable} EXCEPT ${unusable}`),
    },
  };
}

export async function refusalsWithoutRole(
  connection: PostgresConnection,
  { flavor, target }: Plan,
  statements: readonly string[],
): Promise<Refusals> {
  const readOnly = target.existing !== undefined;
  const rules = flavor.hasScratchRoles
    ? await rulesOn(connection, readOnly, statements.join("\n").toLowerCase())
    : { ...RULES, readOnly };
  return refusalsBy(
    statements,
    (sql) => refusalOf(sql, rules) ?? refusalOfExtension(read(sql, rules)),
  );
}
