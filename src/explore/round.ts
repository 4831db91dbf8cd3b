/** One round: a FROM clause, plain checks of several conditions over it, then the other oracles on those that tell. */

import type { Context } from "../generate/context.ts";
import { from } from "../generate/from.ts";
import { predicate, variation } from "../generate/predicate.ts";
import type { From, Scope } from "../generate/scope.ts";
import { subselect } from "../generate/subselect.ts";
import type { Check, Oracle } from "../oracles/oracle.ts";
import { countByScan } from "../oracles/rewrites.ts";
import { numberIn } from "../oracles/verdict.ts";
import { plainCheck, where } from "../oracles/where.ts";
import { COUNT_ITEMS, raw, select } from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import { print } from "../sql/print.ts";
import type { Expr, Select } from "../sql/tree.ts";
import { type Agreed, compare, type Planned } from "./compare.ts";
import type { Workbench } from "./workbench.ts";

const CONDITIONS = 9;
const VARIATIONS = 5;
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

function plan({ context, catalog }: Setting, check: Check, planned: Planned[]): void {
  const pair = check.oracle.translate(check, context.grammar.phrases, catalog);
  if (pair) planned.push({ check, pair });
}

/** What the plain check of a condition showed. */
interface Counted {
  readonly condition: Expr;
  /** The number of rows that it keeps. */
  readonly kept: number;
  readonly agreed?: Agreed;
}

/** Leaves out the conditions that fail. */
async function countKept(setting: Setting, base: From, conditions: readonly Expr[]): Promise<Counted[]> {
  const { bench, context, oracles } = setting;
  if (conditions.length === 0 || bench.finished) return [];
  if (!oracles.includes(where)) {
    const counts = conditions.map((condition) =>
      countByScan({ from: base.sources, where: condition }, context.grammar.phrases),
    );
    return (await bench.read(counts, "setup")).flatMap((outcome, at) =>
      outcome.failure ? [] : { condition: conditions[at] as Expr, kept: numberIn(outcome) },
    );
  }
  const fetchable = base.scope.cost <= MOST_ROWS_FETCHED;
  const planned: Planned[] = [];
  for (const condition of conditions) {
    plan(
      setting,
      plainCheck(base.sources, condition, planned.length % 2 === 1 && fetchable ? "fetch" : "count"),
      planned,
    );
  }
  const counted: Counted[] = [];
  for (const agreed of await compare(bench, planned, context.grammar.pace.shareReferences)) {
    const { verdict, check } = agreed;
    if (verdict.status === "agree") counted.push({ condition: check.query.where as Expr, kept: verdict.kept, agreed });
  }
  return counted;
}

async function samplePlan({ bench, context }: Setting, base: From, condition: Expr): Promise<void> {
  const { plans } = context.grammar;
  const sql = plans.explain(print(select([], base.sources, condition)));
  const [outcome] = await bench.read([raw(sql)], "setup");
  if (outcome && !outcome.failure) bench.planShapes.add(Bun.hash.crc32(plans.shape(outcome.rows).join("\n")));
}

/** Gives the informative checks. */
async function followUp(
  setting: Setting,
  base: From,
  telling: readonly Counted[],
  all: readonly Counted[],
): Promise<Agreed[]> {
  const { bench, context, catalog, oracles } = setting;
  const { random } = context;
  const planned: Planned[] = [];
  for (let left = Math.min(FOLLOW_UPS, random.below(2) + 3 * telling.length); left > 0; left--) {
    const condition = random.pickIfAny(telling.length > 0 && random.chance(0.85) ? telling : all)?.condition;
    const oracle = context.draw(oracles);
    const proposal = condition && oracle?.propose({ context, catalog, from: base, where: condition });
    if (oracle && proposal) plan(setting, { query: proposal.query, comparison: proposal.comparison, oracle }, planned);
  }
  return (await compare(bench, planned)).filter(({ check, verdict, population }) => {
    if (verdict.status !== "agree") return false;
    if (population !== undefined) return verdict.kept > 0 && verdict.kept < population;
    const tested = check.query.where ?? (check.query as Select).from?.at(-1)?.on;
    return telling.some(({ condition }) => condition === tested);
  });
}

export async function runRound(setting: Setting): Promise<{ scope: Scope; informative: Agreed[] }> {
  const { bench, context } = setting;
  const { random, sizes } = context;
  const base = from(context, { budget: random.pick(ROW_BUDGETS), nesting: 2, derive: subselect });
  const { scope } = base;
  const [rows] = await bench.read([select(COUNT_ITEMS, base.sources)], "setup");
  if (!rows || rows.failure) return { scope, informative: [] };
  const total = numberIn(rows);
  const tells = ({ kept }: Counted): boolean => kept > 0 && kept < total;
  // With fewer than two rows no condition can keep some and drop others, but a wrong join may still add rows.
  const conditions = random.several(total < 2 ? 1 : CONDITIONS, () => {
    context.pivot = random.below(1000);
    return predicate(context, scope, random.few(1, sizes.expressionDepth));
  });
  const counted = await countKept(setting, base, conditions);
  const variations = random
    .sample(counted.filter(tells), VARIATIONS)
    .map(({ condition }) => variation(context, scope, condition));
  counted.push(...(await countKept(setting, base, variations)));
  const telling = counted.filter(tells);
  const informative = bench.finished ? [] : await followUp(setting, base, telling, counted);
  for (const { agreed } of telling) if (agreed) informative.push(agreed);
  bench.counters.informative += informative.length;
  const sampled = random.chance(PLAN_SAMPLING) ? (telling[0] ?? counted[0]) : undefined;
  if (sampled && !bench.finished) await samplePlan(setting, base, sampled.condition);
  return { scope, informative };
}
