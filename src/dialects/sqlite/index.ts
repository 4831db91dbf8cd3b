import type { Dialect } from "../../engine/dialect.ts";
import { SQLITE_ERRORS } from "./expected-errors.ts";
import { sqliteGrammar } from "./grammar.ts";
import { SqliteSession } from "./session.ts";

export const sqlite: Dialect = {
  name: "sqlite",
  aliases: ["sqlite3"],
  inProcess: true,
  client: "sqlite3",
  sampleTarget:
    'dialect = "sqlite"\n# library = "./libsqlite3.so"   # a build to test instead of the embedded one',
  lexicon: { nameQuotes: ["``", "[]"] },
  connect: async (target, { limits }) => new SqliteSession(target, limits),
  grammar: sqliteGrammar,
  errors: SQLITE_ERRORS,
};
