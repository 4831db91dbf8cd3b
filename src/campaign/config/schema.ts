import * as v from "valibot";
import { ORACLE_NAMES } from "../../oracles/index.ts";

export const MOST_WORKERS = 1024;

function key<Schema extends v.GenericSchema>(schema: Schema, description: string) {
  return v.optional(v.pipe(schema, v.description(description)));
}

function count(most: number = Number.MAX_SAFE_INTEGER) {
  return v.pipe(
    v.number(),
    v.integer("must be a whole number"),
    v.minValue(1, "must be at least 1"),
    v.maxValue(most, `must be at most ${most}`),
  );
}

const Text = v.pipe(v.string(), v.nonEmpty("must not be empty"));
const Texts = v.union([Text, v.array(Text)]);
const Duration = v.union([v.string(), v.number()]);

const TargetSchema = v.strictObject({
  name: key(Text, "The target's name in findings and for --target. Default: made from the dialect"),
  dialect: key(
    Text,
    "The engine's dialect. Default: the scheme of url, or else the embedded engine",
  ),
  url: key(Text, "The server to test"),
  library: key(Text, "A shared library to test instead of the embedded engine"),
  command: key(
    Text,
    "A program to test, with its arguments, that speaks the external-engine protocol of sqllogictest-rs",
  ),
  existing: key(
    Text,
    "A database file or a server schema to query read-only, instead of generated databases",
  ),
  setup: key(
    Texts,
    "SQL, or a file of it, that runs first on each of this target's databases, after the campaign's setup",
  ),
  unconfined: key(v.boolean(), "Replaces the campaign's unconfined for this target"),
  expected_errors: key(
    Texts,
    "Codes, or pieces of messages, of this target's errors that are no findings",
  ),
});

const SizesSchema = v.strictObject({
  tables: key(count(32), "The most tables in a database"),
  columns: key(count(64), "The most columns in a table"),
  rows: key(count(100_000), "The most rows in an ordinary table"),
  large_rows: key(
    count(1_000_000),
    "The most rows in the occasional table that is large enough to change plans",
  ),
  expression_depth: key(count(12), "The deepest nesting of an expression"),
  rounds: key(
    count(1_000_000),
    "Rounds of checks on one database. Default: what suits the dialect",
  ),
});

/** A campaign file as it is written. */
export const CampaignFileSchema = v.strictObject({
  duration: key(
    Duration,
    'When to stop, such as "90s" or "1h30m". Default: 30 s, or no limit if databases is set',
  ),
  databases: key(
    count(),
    "Stop after this many databases for each target, counted over all shards",
  ),
  workers: key(count(MOST_WORKERS), "Worker processes. Default: one for each core"),
  seed: key(v.union([Text, v.number()]), "The same seed generates the same SQL. Default: random"),
  shard: key(Text, 'This machine\'s part of a shared campaign, as "I/N" with I from 0'),
  oracles: key(
    v.pipe(v.array(v.picklist(ORACLE_NAMES)), v.minLength(1, "must name at least one oracle")),
    "The oracles to use. Default: all that the dialect supports",
  ),
  disable: key(Texts, "SQL features that are never generated"),
  steering: key(
    v.boolean(),
    "Steer away from known bugs and towards rare plans and queries. Default: true, unless databases is set",
  ),
  known: key(Texts, "Files of findings that are counted, but not reported again"),
  baseline: key(
    Text,
    "A target's name, a dialect, a URL or a library. Only what differs from it is reported",
  ),
  out: key(Text, "A file to which findings are appended"),
  summary: key(Text, "A file for the run's totals"),
  flaky: key(Text, "A file for failures that did not come back on a fresh database"),
  plugins: key(Texts, "TypeScript files that add dialects"),
  setup: key(Texts, "SQL, or the name of a file of SQL, that runs first on every database"),
  corpus: key(
    Texts,
    "Scripts, or folders of them, whose tables and queries each database starts from",
  ),
  unconfined: key(
    v.boolean(),
    "Let the setup, scripts and replayed findings reach beyond the scratch space. Default: false",
  ),
  expected_errors: key(Texts, "Codes, or pieces of messages, of errors that are no findings"),
  statement_timeout: key(Duration, "A statement that runs longer is a hang. Default: 5 s"),
  reduce_timeout: key(Duration, "The time for reducing one case. Default: 10 s"),
  max_rows: key(count(), "A larger result is cut off and its check skipped. Default: 100000"),
  sizes: key(SizesSchema, "Upper bounds on what is generated"),
  targets: key(
    v.array(TargetSchema),
    "The engines to test side by side. Default: the embedded engine",
  ),
});

export type CampaignFile = v.InferOutput<typeof CampaignFileSchema>;
export type TargetEntry = v.InferOutput<typeof TargetSchema>;

/** A key that takes a list also takes a single string. */
export function listOf(value: string | readonly string[] | undefined): readonly string[] {
  return typeof value === "string" ? [value] : (value ?? []);
}
