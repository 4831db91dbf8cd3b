/**
 * A round: a FROM clause, plain checks of several conditions over it, then the other oracles on those that tell.
 *
 * Several rounds take each step together. That keeps a server's pipeline full, and in the process it keeps the generator
 * and the engine from pushing each other out of the processor's caches.
 */

import type { Context } from "../generate/context.ts";
import { from } from "../generate/from.ts";
import { predicate, variation } from "../generate/predicate.ts";
import type { From } from "../generate/scope.ts";
import { subselect } from "../generate/subselect.ts";
import type { Check, Oracle } from "../oracles/oracle.ts";
import { countByScan } from "../oracles/rewrites.ts";
import { numberIn } from "../oracles/verdict.ts";
import { plainCheck, where } from "../oracles/where.ts";
import { COUNT_ITEMS, raw, select } from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import type { Expr, Raw, Select } from "../sql/tree.ts";
import { type Compared, compare, compareSharing, type Planned } from "./compare.ts";
import type { Workbench } from "./workbench.ts";

const CONDITIONS = 9;
const FOLLOW_UPS = 9;
/** The combinations of rows in a FROM clause: mostly few, since the reference goes through all of them. */
const ROW_BUDGETS = [60, 100, 150, 300, 1200];
const MOST_ROWS_FETCHED = Math.max(...ROW_BUDGETS);
const PLAN_SAMPLING = 0.3;

export interface Setting {
  readonly bench: Workbench;
  readonly context: Context;
  readonly catalog: Catalog;
  readonly oracles: readonly Oracle[];
}

export class Round {
  /** The conditions that the engine could evaluate. */
  readonly conditions: Expr[] = [];
  /** Those of them that keep some rows and drop others. */
  readonly telling: Expr[] = [];
  /** The checks that agreed, on a condition that tells. */
  readonly informative: Compared[] = [];

  constructor(
    readonly base: From,
    readonly rows: number,
  ) {}

  /** Gives whether the condition tells. */
  add(condition: Expr, kept: number): boolean {
    const tells = kept > 0 && kept < this.rows;
    this.conditions.push(condition);
    if (tells) this.telling.push(condition);
    return tells;
  }
}

function plan({ context, catalog }: Setting, check: Check, planned: Planned[]): void {
  const pair = check.oracle.translate(check, context.grammar.phrases, catalog);
  if (pair) planned.push({ check, pair });
}

/** The rows of one whole table were counted when it was surveyed. */
function knownRows({ sources: [source], scope: { relations } }: From): number | undefined {
  const plain = relations.length === 1 && source?.kind === "named" && !source.hint;
  return plain && relations[0]?.table ? relations[0].rows : undefined;
}

/** Leaves out the FROM clauses that fail. */
async function openRounds({ bench, context }: Setting, count: number): Promise<Round[]> {
  const { random } = context;
  const bases = random.several(count, () =>
    from(context, { budget: random.pick(ROW_BUDGETS), nesting: 2, derive: subselect }),
  );
  const uncounted = bases.filter((base) => knownRows(base) === undefined);
  const counts = await bench.read(
    uncounted.map(({ sources }) => select(COUNT_ITEMS, sources)),
    "setup",
  );
  return bases.flatMap((base) => {
    const count = counts[uncounted.indexOf(base)];
    if (count?.failure) return [];
    return new Round(base, count ? numberIn(count) : (knownRows(base) as number));
  });
}

function conditionsARound({ bench, context }: Setting): number {
  return Math.min(
    context.grammar.pace.conditions ?? CONDITIONS,
    bench.mayBeSlow ? CONDITIONS : Infinity,
  );
}

function firstConditions(setting: Setting, { base, rows }: Round): Expr[] {
  const { context } = setting;
  const { random, sizes } = context;
  // With fewer than two rows no condition can keep some and drop others, but a wrong join may still add rows.
  return random.several(rows < 2 ? 1 : conditionsARound(setting), () => {
    context.pivot = random.below(1000);
    return predicate(context, base.scope, random.few(1, sizes.expressionDepth));
  });
}

function variations(setting: Setting, { base, telling }: Round): Expr[] {
  const { context } = setting;
  context.pivot = context.random.below(1000);
  const chosen = context.random.sample(telling, Math.ceil(conditionsARound(setting) / 2));
  return chosen.map((condition) => variation(context, base.scope, condition));
}

function plainChecks(setting: Setting, { base }: Round, conditions: readonly Expr[]): Planned[] {
  const fetchable = base.scope.cost <= MOST_ROWS_FETCHED;
  const planned: Planned[] = [];
  for (const condition of conditions) {
    const comparison = planned.length % 2 === 1 && fetchable ? "fetch" : "count";
    plan(setting, plainCheck(base.sources, condition, comparison), planned);
  }
  return planned;
}

/** Without the plain oracle, the rows that a condition keeps are only counted. */
async function countKept(
  { bench, context }: Setting,
  round: Round,
  conditions: readonly Expr[],
): Promise<void> {
  const scans = conditions.map((one) =>
    countByScan({ from: round.base.sources, where: one }, context.grammar.phrases),
  );
  for (const [at, outcome] of (await bench.read(scans, "setup")).entries())
    if (!outcome.failure) round.add(conditions[at] as Expr, numberIn(outcome));
}

async function tryConditions(
  setting: Setting,
  rounds: readonly Round[],
  draw: typeof variations,
): Promise<void> {
  const { bench, context, oracles } = setting;
  if (bench.finished) return;
  if (!oracles.includes(where)) {
    for (const round of rounds)
      if (!bench.finished) await countKept(setting, round, draw(setting, round));
    return;
  }
  const planned = rounds.map((round) => plainChecks(setting, round, draw(setting, round)));
  const share = bench.sharing && context.grammar.pace.shareReferences;
  for (const [at, results] of (
    await (share ? compareSharing : compare)(bench, planned)
  ).entries()) {
    const round = rounds[at] as Round;
    for (const result of results) {
      const { verdict, check } = result;
      if (verdict.status === "agree" && round.add(check.query.where as Expr, verdict.kept))
        round.informative.push(result);
    }
  }
}

function followUps(setting: Setting, { base, telling, conditions }: Round): Planned[] {
  const { context, catalog, oracles } = setting;
  const { random } = context;
  const planned: Planned[] = [];
  for (let left = Math.min(FOLLOW_UPS, random.below(2) + 3 * telling.length); left > 0; left--) {
    const condition = random.pickIfAny(
      telling.length > 0 && random.chance(0.85) ? telling : conditions,
    );
    const oracle = context.draw(oracles);
    const proposal =
      condition && oracle?.propose({ context, catalog, from: base, where: condition });
    if (oracle && proposal)
      plan(setting, { oracle, query: proposal.query, comparison: proposal.comparison }, planned);
  }
  return planned;
}

function informs({ check, verdict, population }: Compared, { telling }: Round): boolean {
  if (verdict.status !== "agree") return false;
  if (population !== undefined) return verdict.kept > 0 && verdict.kept < population;
  const tested = check.query.where ?? (check.query as Select).from?.at(-1)?.on;
  return tested !== undefined && telling.includes(tested);
}

async function followUp(setting: Setting, rounds: readonly Round[]): Promise<void> {
  const planned = rounds.map((round) => followUps(setting, round));
  for (const [at, results] of (await compare(setting.bench, planned)).entries()) {
    const round = rounds[at] as Round;
    for (const result of results) if (informs(result, round)) round.informative.push(result);
  }
}

async function samplePlans({ bench, context }: Setting, rounds: readonly Round[]): Promise<void> {
  const { plans } = context.grammar;
  const explains: Raw[] = [];
  for (const { base, telling, conditions } of rounds) {
    const condition = context.random.chance(PLAN_SAMPLING)
      ? (telling[0] ?? conditions[0])
      : undefined;
    if (condition)
      explains.push(raw(plans.explain(bench.print(select([], base.sources, condition)))));
  }
  for (const outcome of await bench.read(explains, "setup"))
    if (!outcome.failure)
      bench.planShapes.add(Bun.hash.crc32(plans.shape(outcome.rows).join("\n")));
}

export async function runRounds(setting: Setting, count: number): Promise<Round[]> {
  const { bench } = setting;
  const rounds = await openRounds(setting, count);
  await tryConditions(setting, rounds, firstConditions);
  await tryConditions(setting, rounds, variations);
  if (!bench.finished) await followUp(setting, rounds);
  if (!bench.finished) await samplePlans(setting, rounds);
  for (const { informative } of rounds) bench.counters.informative += informative.length;
  return rounds;
}
