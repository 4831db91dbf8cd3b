import * as v from "valibot";

function count(description: string) {
  return v.pipe(v.number(), v.description(description));
}

function optionalText(description: string) {
  return v.optional(v.pipe(v.string(), v.description(description)));
}

const counters = {
  databases: count("Databases built and queried"),
  checks: count("Pairs compared"),
  rechecks: v.optional(
    count("Those of the checks that repeat a query under other indexes or settings"),
    0,
  ),
  skipped: count("Pairs given up, for instance on an expected error"),
  informative: count(
    "Checks whose condition kept some rows and dropped others, or whose whole query had rows",
  ),
  statements: count("Statements sent, apart from triage"),
  rejected: count("Statements that the engine refused"),
  findings: count("Findings reported"),
  duplicates: count(
    "Failures with a signature that was reported or known, or recognised as repeats before reduction",
  ),
  known: count("Those duplicates whose bug is in the --known file"),
  variants: v.optional(
    count(
      "Those duplicates that were the first with their signature, and probably a bug seen before",
    ),
    0,
  ),
  shared: v.optional(count("Failures that the baseline has too"), 0),
  fixes: v.optional(
    count("Differences from the baseline in which the baseline contradicts itself"),
    0,
  ),
  flaky: count("Failures that did not come back on a fresh database"),
  untriaged: count("Failures that triage had no time for; each is kept with its seed"),
  interruptions: count("Lost connections and workers killed from outside"),
  ownFaults: v.optional(count("Databases on which norec or a plugin failed, not the engine"), 0),
  plans: count("Distinct shapes among the sampled query plans"),
  workSeconds: count("Time that the workers spent on databases, added up"),
  triageSeconds: count("The part of workSeconds that went into triage"),
};

const CountersSchema = v.object(counters);
export type Counters = v.InferOutput<typeof CountersSchema>;

const RejectionSchema = v.object({
  code: v.string(),
  reason: optionalText("Why the dialect expects it"),
  count: v.number(),
  example: v.object({ statement: v.string(), message: v.string() }),
});
export type Rejection = v.InferOutput<typeof RejectionSchema>;

const rejections = v.optional(
  v.pipe(
    v.array(RejectionSchema),
    v.description("The refused statements by code and reason, the most frequent first"),
  ),
);

const TargetSummarySchema = v.looseObject({
  name: v.string(),
  dialect: v.string(),
  version: v.string(),
  ...counters,
  rejections,
  untriagedSeeds: v.optional(
    v.pipe(v.array(v.string()), v.description("The databases of the first untriaged failures")),
  ),
  problem: optionalText("Why the target does not count as tested"),
});
export type TargetSummary = v.InferOutput<typeof TargetSummarySchema>;

export const SummarySchema = v.looseObject({
  format: v.literal(1),
  seconds: count("Wall-clock time"),
  seed: v.pipe(v.string(), v.description("The campaign's seed")),
  ...counters,
  rejections,
  targets: v.array(TargetSummarySchema),
});
export type Summary = v.InferOutput<typeof SummarySchema>;

const COUNTER_NAMES = Object.keys(counters) as (keyof Counters)[];

export function zeroCounters(): Counters {
  return Object.fromEntries(COUNTER_NAMES.map((name) => [name, 0])) as Counters;
}

export function addCounters(total: Counters, more: Partial<Counters>): void {
  for (const name of COUNTER_NAMES) total[name] += more[name] ?? 0;
}
