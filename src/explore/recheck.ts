/**
 * Asks a round's queries again under other indexes and settings. The data is the same, so the
 * references still hold, and each new plan costs one statement.
 */

import type { Context } from "../generate/context.ts";
import { tuning } from "../generate/history.ts";
import type { From, Relation } from "../generate/scope.ts";
import { dropIndex } from "../generate/statements.ts";
import { tailoredIndex } from "../generate/tailored-index.ts";
import { askSides, type Sides, sqlOf } from "../oracles/staging.ts";
import { needsBothSides, sameRows } from "../oracles/verdict.ts";
import { named, OR, operandsOf } from "../sql/build.ts";
import type { CreateIndex, Query, Statement } from "../sql/tree.ts";
import { nodesOf } from "../sql/walk.ts";
import { type Compared, compare, type Planned, record, verdictOf } from "./compare.ts";
import { byContents, fetchedRows, rowsIn } from "./contents.ts";
import { askToBuild, build, type DatabaseRun } from "./database-run.ts";

const INDEXES_A_RECHECK = 2;
const MOST_INDEXES = 4;
const BY_ALTERNATIVES = 0.5;
/** Some plans need statistics of the new indexes. */
const RETUNING_IN_THEME = 0.5;
/**
 * Where an engine has a cheaper way to build a database, an index in the usual way costs several
 * times as much.
 */
const REINDEXING_WITHOUT_DRAFT = 0.3;
/**
 * Rechecks for each check, and checks in each. An index fits the few queries that it was made for,
 * but a server takes so long to make one that it is offered to many.
 */
const GRAIN = { inProcess: { rechecks: 0.8, checks: 4 }, server: { rechecks: 0.14, checks: 40 } };

/** Checks over one FROM clause that agreed. */
export interface Repeatable {
  readonly from: From | undefined;
  readonly checks: readonly Compared[];
  /** Their conditions keep some rows and drop others. */
  readonly informative: boolean;
}

/** The checks of a condition round, in the groups in which they are made again. */
export function inRechecks(
  { context: { random }, connection }: DatabaseRun,
  from: From,
  checks: readonly Compared[],
): Repeatable[] {
  const grain = connection.dialect.inProcess ? GRAIN.inProcess : GRAIN.server;
  const count = Math.floor(checks.length * grain.rechecks + random.fraction());
  return random.several(count, () => ({
    from,
    checks: random.sample(checks, grain.checks),
    informative: true,
  }));
}

interface Recheck {
  readonly round: Repeatable;
  /** New indexes, then new settings. */
  readonly before: readonly Statement[];
  /** The indexes are dropped, but the settings stay. */
  readonly after: readonly Statement[];
  readonly retunes: boolean;
}

/** A table that the query reads or writes, at any depth, under its alias there. */
function someTableIn({ random, relations }: Context, query: Query): Relation | undefined {
  const sources = nodesOf(query, "named");
  const source = random.pickIfAny(
    query.kind === "select" ? sources : [named(query.table), ...sources],
  );
  const relation = relations.find(({ alias }) => alias === source?.name);
  return source && relation && { ...relation, alias: source.alias };
}

function reindexingOdds({ context: { grammar }, quickSetup }: DatabaseRun): number | undefined {
  const { reindexing } = grammar.pace;
  return grammar.draft && !quickSetup ? (reindexing ?? 1) * REINDEXING_WITHOUT_DRAFT : reindexing;
}

/** An OR is looked up only if every one of its alternatives can be. */
function indexesForAlternatives({ builder, context }: DatabaseRun, query: Query): CreateIndex[] {
  const either = context.random.pickIfAny(
    nodesOf(query, "apply").filter(({ form }) => form === OR),
  );
  const relation = either && someTableIn(context, query);
  if (!either || !relation) return [];
  return operandsOf(OR, either)
    .slice(0, MOST_INDEXES)
    .flatMap((alternative) => tailoredIndex(builder, query, relation, alternative) ?? []);
}

function indexesFor(run: DatabaseRun, round: Repeatable): CreateIndex[] {
  const { builder, context } = run;
  const { random } = context;
  if (!context.has("index")) return [];
  const reindexing = reindexingOdds(run);
  // A join needs several indexes for one query.
  const favourite = random.pick(round.checks);
  const indexes = random.chance(BY_ALTERNATIVES * (reindexing ?? 1))
    ? indexesForAlternatives(run, favourite.check.query)
    : [];
  if (indexes.length > 0) return indexes;
  const wanted = context.emphasises("star-join") ? MOST_INDEXES : INDEXES_A_RECHECK;
  for (let left = wanted; left > 0; left--) {
    if (reindexing !== undefined && !random.chance(reindexing)) continue;
    const { query } = (random.flip() ? favourite : random.pick(round.checks)).check;
    const relation = someTableIn(context, query);
    const index = relation && tailoredIndex(builder, query, relation);
    if (index) indexes.push(index);
  }
  return indexes;
}

function planRecheck(run: DatabaseRun, round: Repeatable): Recheck {
  const { builder, context } = run;
  const { random } = context;
  const indexes = indexesFor(run, round);
  const themed = context.emphasises("star-join") || context.emphasises("statistics");
  const retuning = Math.max(context.grammar.pace.retuning, themed ? RETUNING_IN_THEME : 0);
  const settings = random.chance(retuning) ? tuning(builder) : [];
  const after = indexes.map((index) => dropIndex(builder, index));
  return { round, before: [...indexes, ...settings], after, retunes: settings.length > 0 };
}

/** As many rows as before, but other ones. */
function fetchedOthers(earlier: Compared, now: Sides): boolean {
  const before = rowsIn(earlier.optimized[0]?.outcome);
  const after = rowsIn(now.optimized[0]?.outcome);
  return fetchedRows(earlier) && !!before && !!after && !sameRows(before, after);
}

function askAgain(
  { channel, sharing, connection, fixtures }: DatabaseRun,
  earlier: Compared,
): Sides {
  const { pair, check } = earlier;
  if (pair.staging?.rollsBack || (pair.staging && !sharing))
    return askSides(
      sqlOf(pair, check.comparison),
      connection.grammar,
      (sql) => channel.ask(sql),
      fixtures,
    );
  const reference = sharing ? earlier.reference : channel.ask(earlier.reference.sql);
  return { reference, optimized: earlier.optimized.map(({ sql }) => channel.ask(sql)) };
}

/**
 * The result, called after the batch, judges the recheck and gives the pairs that must be compared
 * in full.
 */
function askRecheck(run: DatabaseRun, { round, before, after }: Recheck): () => Planned[] {
  const enterBefore = askToBuild(run, before);
  const asked = round.checks.map((earlier) => ({
    earlier,
    sides: askAgain(run, earlier),
  }));
  const enterAfter = askToBuild(run, after);
  return () => {
    if (run.log.finished) return [];
    const doubtful: Planned[] = [];
    enterBefore();
    for (const { earlier, sides } of asked) {
      if (run.log.finished) return [];
      const verdict = verdictOf(earlier, sides);
      if (needsBothSides(verdict)) doubtful.push(earlier);
      else record(run, earlier, verdict);
      if (verdict.status !== "agree") continue;
      if (round.informative) run.counters.informative++;
      run.counters.rechecks++;
      if (round.from && fetchedOthers(earlier, sides))
        doubtful.push(...byContents(run, round.from, earlier));
    }
    enterAfter();
    return doubtful;
  };
}

/**
 * One batch. Only its first recheck may change settings, so a doubtful one can be staged again
 * afterwards.
 */
async function runRechecks(run: DatabaseRun, rechecks: readonly Recheck[]): Promise<void> {
  const asked = rechecks.map((recheck) => ({ ...recheck, judge: askRecheck(run, recheck) }));
  await run.channel.flush();
  const judged = asked.map(({ before, after, judge }) => ({ before, after, planned: judge() }));
  for (const { before, after, planned } of judged) {
    if (planned.length === 0 || run.log.finished) continue;
    await build(run, before);
    if (!run.log.finished) await compare(run, [{ planned, take() {} }]);
    if (!run.log.finished) await build(run, after);
  }
}

export async function recheck(run: DatabaseRun, rounds: readonly Repeatable[]): Promise<void> {
  const batches: Recheck[][] = [];
  for (const round of rounds) {
    const planned = planRecheck(run, round);
    if (planned.before.length === 0) continue;
    if (planned.retunes || batches.length === 0) batches.push([]);
    batches.at(-1)?.push(planned);
  }
  for (const batch of batches) if (!run.log.finished) await runRechecks(run, batch);
}
