import type { FeatureTable } from "../../generate/grammar.ts";

export const FEATURES: FeatureTable = {
  affinity: {
    about: "Columns that convert values",
    basic: true,
    theme: "mixed-types",
    evidence: "typing",
  },
  "case-sensitive-like": { about: "PRAGMA case_sensitive_like", evidence: "none" },
  dbstat: { about: "The dbstat table" },
  encoding: { about: "UTF-16 databases", theme: "like" },
  fts4: { about: "FTS4 tables" },
  fts5: { about: "FTS5 tables" },
  hint: { about: "likely and its relatives", kind: "expression", evidence: "weak" },
  "join-order": { about: "CROSS JOIN with ON, which fixes the order of a join", evidence: "none" },
  "like-escape": { about: "LIKE with ESCAPE" },
  "row-list": { about: "IN with a list of row values, a subquery here", kind: "in-subquery" },
  rowid: { about: "The row id", evidence: "none" },
  rtree: { about: "R-trees" },
  strict: { about: "STRICT tables", evidence: "none" },
  "unary-plus": { about: "Unary plus", kind: "expression", evidence: "weak" },
  "writable-view": { about: "Writes through a view with INSTEAD OF triggers", share: 0.25 },
  "without-rowid": { about: "WITHOUT ROWID tables" },
};
