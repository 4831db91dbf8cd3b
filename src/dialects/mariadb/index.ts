import type { Dialect } from "../../engine/dialect.ts";
import { MARIADB_ERRORS } from "./expected-errors.ts";
import { mariadbGrammar } from "./grammar.ts";
import { LEXICON } from "./lexicon.ts";
import { withPlainNullTests } from "./null-tests.ts";

export const mariadb: Dialect = {
  name: "mariadb",
  aliases: ["mysql", "maria"],
  inProcess: false,
  client: "mariadb",
  sampleTarget: [
    "# The user needs: GRANT ALL ON `norec\\_%`.* TO norec. The password may also come " +
      "from MYSQL_PWD.",
    'url = "mariadb://norec@127.0.0.1:3306"',
    '# existing = "shop"          # query this database read-only instead of generated ones',
  ].join("\n"),
  lexicon: LEXICON,
  // The driver is loaded on demand, since every process that starts would pay for it.
  connect: async (target, options) =>
    (await import("./confined/session.ts")).connect(target, options),
  grammar: mariadbGrammar,
  portableCondition: withPlainNullTests,
  errors: MARIADB_ERRORS,
  sweep: async (target, runId) => (await import("./scratch.ts")).sweep(target, runId),
};
