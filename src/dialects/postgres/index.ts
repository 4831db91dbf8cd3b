import type { Dialect } from "../../engine/dialect.ts";
import { OtherEngine, TargetError } from "../../errors.ts";
import { quoteString } from "../../sql/build.ts";
import { atLeast } from "../tables.ts";
import { POSTGRES_ERRORS } from "./expected-errors.ts";
import type { Flavor } from "./flavor.ts";
import { postgresGrammar } from "./grammar.ts";
import { QUICK_START } from "./planner.ts";

const OLDEST_VERSION = "13";

const PROBES: Readonly<Record<string, string>> = {
  icu: "getdatabaseencoding() = 'UTF8' AND EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu')",
  jit: "pg_jit_available()",
};

export const POSTGRES_FLAVOR: Flavor = {
  title: "PostgreSQL",
  defaultPort: 5432,
  settings: { synchronous_commit: "off", ...QUICK_START },
  async inspect(query) {
    const [banner, setting] =
      (await query("SELECT version(), current_setting('server_version')"))[0] ?? [];
    if (String(banner).startsWith("CockroachDB"))
      throw new OtherEngine("cockroachdb", "the server is CockroachDB");
    const version = String(setting).split(" ")[0] as string;
    if (!atLeast(version, OLDEST_VERSION))
      throw new TargetError(
        `the server calls itself PostgreSQL ${version}, and the dialect postgres needs ${OLDEST_VERSION}`,
      );
    const [answers = []] = await query(`SELECT ${Object.values(PROBES).join(", ")}`);
    return { version, capabilities: Object.keys(PROBES).filter((_, at) => answers[at] === "t") };
  },
  fallback: "pgwire",
  hasScratchRoles: true,
  sessions: "SELECT application_name FROM pg_catalog.pg_stat_activity",
  cancel: (name) =>
    `SELECT pg_cancel_backend(pid) FROM pg_catalog.pg_stat_activity WHERE application_name = ${quoteString(name)}`,
};

export const postgres: Dialect = {
  name: "postgres",
  aliases: ["postgresql", "pg", "pgsql"],
  relatives: ["pgwire"],
  inProcess: false,
  client: "psql",
  sampleTarget: [
    'url = "postgres://tester@localhost:5432/test"   # the password may come from PGPASSWORD or ~/.pgpass',
    '# existing = "public"   # query this schema read-only, instead of generated ones',
  ].join("\n"),
  lexicon: { dollarQuotes: true, parsesAs: "postgresql" },
  connect: async (target, options) =>
    (await import("./confined/session.ts")).connect(POSTGRES_FLAVOR, target, options),
  grammar: postgresGrammar,
  errors: POSTGRES_ERRORS,
  sweep: async (target, runId) =>
    (await import("./scratch.ts")).sweep(POSTGRES_FLAVOR, target, runId),
};
