import type { Dialect } from "../../engine/dialect.ts";
import { fileRefusal } from "./confinement.ts";
import { SQLITE_ERRORS } from "./expected-errors.ts";
import { sqliteGrammar } from "./grammar.ts";
import { SqliteSession } from "./session.ts";

const LEXICON = { nameQuotes: ["``", "[]"], parsesAs: "sqlite" };

export const sqlite: Dialect = {
  name: "sqlite",
  aliases: ["sqlite3"],
  inProcess: true,
  client: "sqlite3",
  sampleTarget:
    'dialect = "sqlite"\n# library = "./libsqlite3.so"   # a build to test instead of the embedded one',
  lexicon: LEXICON,
  connect: async (target, { limits }) => new SqliteSession(target, limits),
  grammar: sqliteGrammar,
  refusal: (sql) => fileRefusal(sql, LEXICON),
  errors: SQLITE_ERRORS,
};
