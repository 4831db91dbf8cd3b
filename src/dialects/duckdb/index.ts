import type { Dialect } from "../../engine/dialect.ts";
import { settingRefusal } from "./confinement.ts";
import { DUCKDB_ERRORS } from "./expected-errors.ts";
import { duckdbGrammar } from "./grammar.ts";

const LEXICON = { dollarQuotes: true, parsesAs: "duckdb" };

export const duckdb: Dialect = {
  name: "duckdb",
  aliases: [],
  inProcess: true,
  needsLibrary: true,
  learns: true,
  client: "duckdb",
  sampleTarget: 'dialect = "duckdb"\nlibrary = "./libduckdb.so"',
  lexicon: LEXICON,
  connect: async (target, { limits }) =>
    new (await import("./session.ts")).DuckdbSession(target, limits),
  grammar: duckdbGrammar,
  refusal: (sql) => settingRefusal(sql, LEXICON),
  errors: DUCKDB_ERRORS,
};
