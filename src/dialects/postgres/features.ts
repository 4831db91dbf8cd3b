import type { FeatureTable } from "../../generate/grammar.ts";

export const FEATURES: FeatureTable = {
  "brin-index": { about: "BRIN indexes" },
  cluster: { about: "CLUSTER" },
  "constraint-exclusion": { about: "Skipping tables by their constraints" },
  "gin-index": { about: "GIN indexes" },
  "gist-index": { about: "GiST indexes" },
  "hash-index": { about: "Hash indexes" },
  inheritance: { about: "INHERITS" },
  jit: { about: "Compiled queries" },
  "name-type": { about: "The type name" },
  "nondeterministic-collation": { about: "A collation that ignores case" },
  "operator-class": { about: "Other operator classes" },
  "padded-text": { about: "char(n)" },
  parallel: { about: "Parallel plans that the leader runs" },
  "parallel-workers": { about: "Parallel plans with workers" },
  partitionwise: { about: "Partitionwise joins and grouping" },
  "range-type": { about: "Ranges and multiranges" },
  "security-barrier": { about: "Views with security_barrier" },
  "spgist-index": { about: "SP-GiST indexes" },
  "text-search": { about: "tsvector and tsquery" },
};
