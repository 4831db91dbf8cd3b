/** Any server that speaks PostgreSQL's or MySQL's protocol, with the standard grammar. */

import type { Dialect } from "../../engine/dialect.ts";
import type { Lexicon } from "../../sql/tokens.ts";
import { standard } from "../generic/index.ts";
import { LEXICON } from "../mariadb/lexicon.ts";
import type { Protocol } from "./protocol.ts";

function speaking(name: "pgwire" | "mysqlwire", client: string, lexicon: Lexicon): Dialect {
  // The drivers are loaded on demand, since every process that starts would pay for them.
  const protocol = async (): Promise<Protocol> => ({
    ...(await import("./protocols.ts")).PROTOCOLS[name],
    lexicon,
  });
  return {
    ...standard,
    name,
    client,
    sampleTarget: `url = "${name}://tester@localhost/test"   # any server with this protocol`,
    lexicon,
    connect: async (target, options) =>
      (await import("./session.ts")).connect(await protocol(), target, options),
    sweep: async (target, runId) =>
      (await import("./session.ts")).sweep(await protocol(), target, runId),
  };
}

export const pgwire: Dialect = speaking("pgwire", "psql", { dollarQuotes: true });
export const mysqlwire: Dialect = speaking("mysqlwire", "mysql", LEXICON);
