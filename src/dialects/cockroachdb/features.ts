import type { FeatureTable } from "../../generate/grammar.ts";

export const FEATURES: FeatureTable = {
  "column-family": { about: "Column families" },
  "hash-sharded-index": { about: "Hash-sharded indexes" },
  "inverted-index": { about: "Inverted indexes" },
  "join-hint": { about: "Hints that choose a join's algorithm" },
  "own-syntax": { about: "IF, IFNULL, // and IS NAN" },
  "trigram-index": { about: "Trigram indexes" },
  "virtual-column": { about: "Virtual columns" },
};
