import type { Lexicon } from "../../sql/tokens.ts";

export const LEXICON: Lexicon = {
  nameQuotes: ["``"],
  backslashEscapes: true,
  hashComments: true,
  parsesAs: "mysql",
};
