import { readScript } from "../../src/scripts/read.ts";

export const BRACKETS = { lexicon: { nameQuotes: ["``", "[]"] }, names: ["sqlite", "sqlite3"] };
export const DOLLARS = { lexicon: { dollarQuotes: true }, names: ["postgres", "postgresql"] };
export const BACKSLASHES = {
  lexicon: { nameQuotes: ["``"], backslashEscapes: true, hashComments: true },
  names: ["mariadb", "mysql"],
};
export const DIALECTS = [BRACKETS, DOLLARS, BACKSLASHES];

export const read = (text, dialect = BRACKETS) => readScript(text, dialect);
export const sqlOf = (text, dialect) => read(text, dialect).statements.map(({ sql }) => sql);
/** The lines and reasons of what was skipped and matters. */
export const lossesOf = (text, dialect) =>
  read(text, dialect).skipped.flatMap(({ line, reason, matters }) =>
    matters ? [[line, reason]] : [],
  );
