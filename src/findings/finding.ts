import * as v from "valibot";
import type { Failure } from "../engine/dialect.ts";

export const FORMAT = 1;

function described<Schema extends v.GenericSchema>(schema: Schema, description: string) {
  return v.pipe(schema, v.description(description));
}

const Side = v.looseObject({
  sql: described(v.string(), "One statement"),
  result: described(
    v.union([v.number(), v.array(v.array(v.string()))]),
    "A number of rows or, where contents are compared, the sorted rows with each value as text",
  ),
  before: v.optional(described(v.array(v.string()), "Settings to make just before the statement")),
  after: v.optional(described(v.array(v.string()), "What takes those settings back")),
  plan: v.optional(described(v.array(v.string()), "The engine's query plan")),
});

const ComparisonSchema = described(
  v.picklist(["count", "fetch", "rows", "changes"]),
  "What must be the same: two numbers (count), the rows fetched and a number (fetch), two multisets of rows (rows), or the rows written and a number (changes)",
);

const Target = v.looseObject({ name: v.string(), dialect: v.string(), version: v.string() });

const Variant = v.looseObject({
  signature: v.string(),
  title: v.optional(v.string()),
  script: v.string(),
});

/** Loose objects keep the fields that a later release adds. */
export const FindingSchema = v.looseObject({
  format: v.literal(FORMAT),
  signature: described(
    v.string(),
    "The same for cases that need the same, across runs and machines",
  ),
  signatureRules: v.optional(
    described(v.number(), "The edition of the rules by which the case was reduced and signed"),
  ),
  kind: v.picklist(["logic", "error", "crash", "hang"]),
  oracle: described(
    v.string(),
    "The oracle whose pair shows the bug; setup or integrity for other statements",
  ),
  target: Target,
  baseline: v.optional(
    described(Target, "The engine that gave the result of the reference, if not the target"),
  ),
  seed: described(v.string(), "Regenerates the unreduced database"),
  source: v.optional(described(v.string(), "Of a user's statement: its file and line")),
  setup: described(v.array(v.string()), "One statement each, settings included"),
  optimized: v.optional(Side),
  reference: v.optional(Side),
  comparison: v.optional(ComparisonSchema),
  ordered: v.optional(
    described(
      v.boolean(),
      "The rows are right, but not the order that ORDER BY fixes. The results are then unsorted",
    ),
  ),
  wrongSide: v.optional(
    described(
      v.picklist(["optimized", "reference"]),
      "The side whose result a further opinion contradicts",
    ),
  ),
  statement: v.optional(
    described(v.string(), "The statement that fails, unless the kind is logic"),
  ),
  error: v.optional(
    v.looseObject({
      code: v.string(),
      message: v.string(),
      lastWords: v.optional(
        described(v.string(), "Of a crash: the end of what the engine wrote to standard error"),
      ),
    }),
  ),
  counterpart: v.optional(
    described(v.string(), "Of an error on one side of a pair: the other side, which succeeds"),
  ),
  script: described(v.string(), "The whole case, ready for the engine's client"),
  title: v.optional(described(v.string(), "One line for a bug tracker")),
  blame: v.optional(
    described(v.array(v.string()), "What makes the bug go away when it is switched off or dropped"),
  ),
  cause: v.optional(described(v.array(v.string()), "What the signature is a hash of")),
  features: v.optional(
    described(v.array(v.string()), "The SQL features that the reduced case still needs"),
  ),
  variantOf: v.optional(
    described(v.string(), "The signature of the bug that this case is probably another way to"),
  ),
  variants: v.optional(
    described(
      v.array(Variant),
      "Added by merge: the whole findings, with other signatures, that are probably the same bug",
    ),
  ),
  foundAt: v.optional(described(v.string(), "ISO 8601 time")),
  elapsed: v.optional(described(v.number(), "Seconds into the run")),
  reduced: v.optional(described(v.boolean(), "False if time ran out before the case was minimal")),
  flaky: v.optional(described(v.boolean(), "The case did not come back on a fresh database")),
  needsDatabase: v.optional(
    described(v.string(), "The existing database that the case must be run on"),
  ),
});

export type Finding = v.InferOutput<typeof FindingSchema>;
export type Comparison = v.InferOutput<typeof ComparisonSchema>;

export function errorOf({ code, message, lastWords }: Failure): Finding["error"] {
  return { code, message, lastWords };
}
