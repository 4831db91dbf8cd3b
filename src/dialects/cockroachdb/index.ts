import type { Dialect } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { quoteString } from "../../sql/build.ts";
import type { Flavor } from "../postgres/flavor.ts";
import { atLeast } from "../tables.ts";
import { runBatch } from "./batches.ts";
import { COCKROACH_ERRORS } from "./expected-errors.ts";
import { cockroachGrammar } from "./grammar.ts";

const OLDEST_VERSION = "23.2";

export const COCKROACH_FLAVOR: Flavor = {
  title: "CockroachDB",
  defaultPort: 26257,
  settings: {},
  /**
   * The capabilities are the names of the session variables, which come and go between releases.
   */
  async inspect(query) {
    const banner = String((await query("SELECT version()"))[0]?.[0]);
    const version = /^CockroachDB \w+ v(\d\S*)/.exec(banner)?.[1];
    if (!version)
      throw new TargetError(`the server is not CockroachDB but ${banner.split(" ", 2).join(" ")}`);
    if (!atLeast(version, OLDEST_VERSION))
      throw new TargetError(
        `the server is CockroachDB ${version}; the oldest supported is ${OLDEST_VERSION}`,
      );
    return { version, capabilities: (await query("SHOW ALL")).map(([name]) => String(name)) };
  },
  sessions: "SELECT application_name FROM [SHOW CLUSTER SESSIONS]",
  cancel: (name) =>
    `CANCEL QUERIES IF EXISTS (SELECT query_id FROM [SHOW CLUSTER STATEMENTS] WHERE application_name = ${quoteString(name)})`,
  run: runBatch,
};

export const cockroachdb: Dialect = {
  name: "cockroachdb",
  aliases: ["cockroach", "crdb"],
  inProcess: false,
  client: "cockroach sql",
  sampleTarget:
    'url = "cockroachdb://tester@localhost:26257/test"   # the password may come from PGPASSWORD',
  lexicon: { dollarQuotes: true, parsesAs: "postgresql" },
  connect: async (target, options) =>
    (await import("../postgres/confined/session.ts")).connect(COCKROACH_FLAVOR, target, options),
  grammar: cockroachGrammar,
  errors: COCKROACH_ERRORS,
  sweep: async (target, runId) =>
    (await import("../postgres/scratch.ts")).sweep(COCKROACH_FLAVOR, target, runId),
};
