import type { Dialect } from "../../engine/dialect.ts";
import { MARIADB_ERRORS } from "./expected-errors.ts";
import { type Flavor, MARIADB_FLAVOR } from "./flavor.ts";
import { mariadbGrammar } from "./grammar.ts";
import { LEXICON } from "./lexicon.ts";
import { withPlainNullTests } from "./null-tests.ts";

export function dialectOf(flavor: Flavor): Omit<Dialect, "aliases" | "grammar"> {
  const { dialect: name } = flavor;
  return {
    name,
    inProcess: false,
    client: name,
    sampleTarget: [
      "# The user needs: GRANT ALL ON `norec\\_%`.* TO norec. The password may also come " +
        "from MYSQL_PWD.",
      `url = "${name}://norec@127.0.0.1:3306"`,
      '# existing = "shop"          # query this database read-only instead of generated ones',
    ].join("\n"),
    lexicon: LEXICON,
    // The driver is loaded on demand, since every process that starts would pay for it.
    connect: async (target, options) =>
      (await import("./confined/session.ts")).connect(flavor, target, options),
    portableCondition: withPlainNullTests,
    sweep: async (target, runId) => (await import("./scratch.ts")).sweep(flavor, target, runId),
  };
}

export const mariadb: Dialect = {
  ...dialectOf(MARIADB_FLAVOR),
  aliases: ["maria"],
  relatives: ["mysql", "mysqlwire"],
  grammar: mariadbGrammar,
  errors: MARIADB_ERRORS,
};
