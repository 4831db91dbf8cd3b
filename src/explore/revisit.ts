/**
 * Asks a round's queries again under other indexes and settings. The data is the same, so the references still hold, and
 * each new plan costs one statement.
 */

import type { Outcome } from "../engine/dialect.ts";
import type { SchemaBuilder } from "../generate/builder.ts";
import { tuning } from "../generate/history.ts";
import { dropIndex } from "../generate/statements.ts";
import { tailoredIndex } from "../generate/tailored-index.ts";
import type { Check } from "../oracles/oracle.ts";
import { judge, sameRows } from "../oracles/verdict.ts";
import { where } from "../oracles/where.ts";
import { items } from "../sql/build.ts";
import type { CreateIndex, Select, Statement } from "../sql/tree.ts";
import { type Compared, compare, type Planned, record } from "./compare.ts";
import type { Round } from "./round.ts";
import type { Workbench } from "./workbench.ts";

const VISITS = 2;
const INDEXES_A_VISIT = 2;
const FEWEST_CHECKS = 4;

interface Visit {
  readonly round: Round;
  /** New indexes, then new settings. */
  readonly before: readonly Statement[];
  /** The indexes are dropped, but the settings stay. */
  readonly after: readonly Statement[];
  readonly retunes: boolean;
}

function planVisit(builder: SchemaBuilder, round: Round): Visit {
  const { random, context } = builder;
  const indexes: CreateIndex[] = [];
  for (let left = context.has("index") ? INDEXES_A_VISIT : 0; left > 0; left--) {
    const { query } = random.pick(round.informative).check;
    const index = tailoredIndex(builder, query, random.pick(round.base.scope.relations));
    if (index) indexes.push(index);
  }
  const settings = random.chance(context.grammar.pace.retuning) ? tuning(builder) : [];
  const after = indexes.map((index) => dropIndex(builder, index));
  return { round, before: [...indexes, ...settings], after, retunes: settings.length > 0 };
}

/** A plain check that fetches as many rows as before, but other ones, is compared by its contents. */
function byContents(
  { context, catalog }: SchemaBuilder,
  round: Round,
  earlier: Compared,
  now: Outcome,
): Planned[] {
  const { check, optimized: before } = earlier;
  if (check.comparison !== "fetch" || check.oracle !== where) return [];
  if (before.failure || now.failure || sameRows(before.rows, now.rows)) return [];
  const query = {
    ...(check.query as Select),
    items: items(round.base.scope.fields.map(({ expr }) => expr)),
  };
  const contents: Check = { oracle: where, query, comparison: "rows" };
  const pair = where.translate(contents, context.grammar.phrases, catalog);
  return pair ? [{ check: contents, pair }] : [];
}

/** Judges a visit by the outcomes that `take` hands out in order. Gives the pairs that must be compared in full. */
function judgeVisit(
  bench: Workbench,
  builder: SchemaBuilder,
  { round, before, after }: Visit,
  take: (count: number) => Outcome[],
): Planned[] {
  const doubtful: Planned[] = [];
  bench.enter(before, take(before.length), builder.catalog);
  for (const one of round.informative) {
    if (bench.finished) return [];
    const own = take(one.statements.length - Number(bench.sharing));
    if (bench.sharing) own.unshift(one.reference);
    const verdict = judge(one.check.comparison, one.statements, own);
    if (verdict.status === "differ") doubtful.push(one);
    else record(bench, one, verdict);
    if (verdict.status !== "agree") continue;
    bench.counters.informative++;
    doubtful.push(...byContents(builder, round, one, own[1] as Outcome));
  }
  bench.enter(after, take(after.length), builder.catalog);
  return doubtful;
}

/** One batch. Only its first visit may change settings, so a doubtful one can be staged again afterwards. */
async function makeVisits(
  bench: Workbench,
  builder: SchemaBuilder,
  visits: readonly Visit[],
): Promise<void> {
  const batch: string[] = [];
  for (const { round, before, after } of visits) {
    batch.push(...bench.setupSql(before));
    for (const { statements } of round.informative)
      for (let at = Number(bench.sharing); at < statements.length; at++)
        batch.push(statements[at] as string);
    batch.push(...bench.setupSql(after));
  }
  const outcomes = await bench.send(batch);
  let next = 0;
  const take = (count: number): Outcome[] => {
    next += count;
    return outcomes.slice(next - count, next);
  };
  const doubts = visits.map((visit) =>
    bench.finished ? [] : judgeVisit(bench, builder, visit, take),
  );
  for (const [at, { before, after }] of visits.entries()) {
    const doubtful = doubts[at] as Planned[];
    if (doubtful.length === 0 || bench.finished) continue;
    await bench.build(before, builder.catalog);
    if (!bench.finished) await compare(bench, [doubtful]);
    if (!bench.finished) await bench.build(after, builder.catalog);
  }
}

export async function revisit(
  bench: Workbench,
  builder: SchemaBuilder,
  rounds: readonly Round[],
): Promise<void> {
  const batches: Visit[][] = [];
  for (const round of rounds) {
    for (let left = round.informative.length < FEWEST_CHECKS ? 0 : VISITS; left > 0; left--) {
      const visit = planVisit(builder, round);
      if (visit.before.length === 0) continue;
      if (visit.retunes || batches.length === 0) batches.push([]);
      batches.at(-1)?.push(visit);
    }
  }
  for (const visits of batches) if (!bench.finished) await makeVisits(bench, builder, visits);
}
