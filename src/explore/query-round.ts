/**
 * A query round: whole queries over one FROM clause, or some writes, each against a reference of
 * its own. It costs a few statements, so most shapes of query are tried here.
 */

import type { Context } from "../generate/context.ts";
import { from, joinsWidely } from "../generate/from.ts";
import { conditionAcross } from "../generate/join-conditions.ts";
import type { Recipe } from "../generate/random.ts";
import { type From, isOneTable, rowsOn } from "../generate/scope.ts";
import { returning } from "../generate/select-core.ts";
import { sometimesShadowed } from "../generate/shadows.ts";
import { withRows } from "../generate/survey.ts";
import { anyWrite } from "../generate/writes.ts";
import type { Proposal } from "../oracles/oracle.ts";
import { loneAggregate, wholeQuery } from "../oracles/whole-query.ts";
import { type Compared, compare, type Group, type Planned, translated } from "./compare.ts";
import type { DatabaseRun } from "./database-run.ts";
import type { Repeatable } from "./recheck.ts";
import { askPlan, noteSighting } from "./sightings.ts";

const ODDS = {
  write: 0.12,
  writeInTheme: 0.45,
  filtered: 0.5,
  filteredJoin: 0.85,
  deepInWideJoin: 0.2,
  queryOverNoRows: 0.2,
  countedSubquery: 0.8,
  recheck: 0.9,
  sampledPlan: 0.25,
};
/** By the number of relations. The wider a join, the more it is the join itself that is new. */
const LATER_QUERIES = [0, 3, 2, 1];
const WRITES = 4;
const ORACLE_ATTEMPTS = 4;
const ROW_BUDGETS = [30, 60, 100, 200];

export interface QueryRound {
  readonly recipe: Recipe;
  /** The seeds of all that was generated for it. */
  readonly parts: number[];
  /** Those that agreed. */
  readonly checks: Compared[];
  readonly from: From | undefined;
  readonly laterSeed: number;
}

function someWrites(context: Context): Proposal[] {
  const { random } = context;
  return random
    .several(WRITES, () => random.apart(() => anyWrite(context)))
    .flatMap((query) => (query ? { query, comparison: "rows" as const } : []));
}

/** A FROM clause with the query for all its rows, or else some writes. */
function opening({ context, catalog }: DatabaseRun): { from?: From; proposals: Proposal[] } {
  const { random } = context;
  const odds = context.emphasises("insert-select") ? ODDS.writeInTheme : ODDS.write;
  if (random.chance(odds) && !catalog.commands.has("trigger"))
    return { proposals: someWrites(context) };
  const budget = random.pick(ROW_BUDGETS);
  const nesting = joinsWidely(context) && !random.chance(ODDS.deepInWideJoin) ? 1 : 2;
  const clause = random.apart(() =>
    from(context, { budget, nesting, outermost: true, wide: true }),
  );
  if (isOneTable(clause)) return { from: clause, proposals: [] };
  const { query } = returning(context, clause, undefined, clause.scope.fields);
  const proposals: Proposal[] = [{ query, comparison: "rows" }];
  if (clause.sources.length === 1 && random.chance(ODDS.countedSubquery))
    proposals.push(random.apart(() => loneAggregate(context, clause)));
  return { from: clause, proposals };
}

function queriesOver(context: Context, clause: From, count: number): Proposal[] {
  const { random } = context;
  const odds = clause.scope.relations.length > 1 ? ODDS.filteredJoin : ODDS.filtered;
  return random.several(count, () => {
    const condition = random.apart(() =>
      random.chance(odds)
        ? conditionAcross(context, rowsOn(clause.scope, random.below(100)))
        : undefined,
    );
    return random.apart(() => wholeQuery(context, clause, condition));
  });
}

/**
 * Aimed at the rows that the opening query gave. None if that failed, and few if there were no
 * rows.
 */
function laterQueries({ context }: DatabaseRun, { from: clause, checks }: QueryRound): Proposal[] {
  if (!clause) return [];
  const wanted = LATER_QUERIES[clause.scope.relations.length] ?? 1;
  if (isOneTable(clause)) return queriesOver(context, clause, wanted);
  const outcome = checks[0]?.optimized[0]?.outcome;
  if (!outcome || outcome.failure) return [];
  const count =
    outcome.rows.length > 0 ? wanted : Number(context.random.chance(ODDS.queryOverNoRows));
  return count > 0
    ? queriesOver(context, withRows(clause, outcome.rows, context.grammar), count)
    : [];
}

/** With one of the oracles that can give it a reference. */
function assigned(run: DatabaseRun, drawn: Proposal): Planned[] {
  const { context, shares } = run;
  const given = { ...drawn, query: sometimesShadowed(context, drawn.query) };
  for (let left = ORACLE_ATTEMPTS; left > 0; left--) {
    const oracle = context.draw(shares.general)?.oracle;
    const proposal = oracle?.adopt ? oracle.adopt(context, given) : given;
    if (!oracle || !proposal) continue;
    const planned = translated(run, { oracle, ...proposal });
    if (planned.length > 0) return planned;
  }
  return [];
}

function hasRows({ verdict }: Compared): boolean {
  return verdict.status === "agree" && verdict.kept > 0;
}

function groupOf(run: DatabaseRun, { checks }: QueryRound, proposals: readonly Proposal[]): Group {
  return {
    planned: proposals.flatMap((proposal) => assigned(run, proposal)),
    take(compared) {
      if (compared.verdict.status === "agree") checks.push(compared);
    },
  };
}

async function samplePlans(run: DatabaseRun, rounds: readonly QueryRound[]): Promise<void> {
  const { random } = run.context;
  const sampled = rounds.flatMap(({ recipe, checks }) => {
    const query = random.pickIfAny(checks.filter(hasRows))?.check.query;
    if (query?.kind !== "select" || !random.chance(ODDS.sampledPlan)) return [];
    return { recipe, query, read: askPlan(run, query) };
  });
  await run.channel.flush();
  for (const { recipe, query, read } of sampled) noteSighting(run, recipe, query, read());
}

/** One round for each recipe. */
export async function runQueryRounds(
  run: DatabaseRun,
  recipes: readonly Recipe[],
): Promise<QueryRound[]> {
  const { random } = run.context;
  const opened = recipes.map((recipe) => {
    const { made, parts } = random.follow(recipe, () => ({
      laterSeed: random.seed(),
      ...opening(run),
    }));
    const round = { recipe, parts, checks: [], from: made.from, laterSeed: made.laterSeed };
    return { round, group: groupOf(run, round, made.proposals) };
  });
  const rounds: QueryRound[] = opened.map(({ round }) => round);
  await compare(
    run,
    opened.map(({ group }) => group),
  );
  if (run.log.finished) return [];
  const later = rounds.map((round) => {
    const recipe = round.recipe.with(0, round.laterSeed);
    const { made, parts } = random.follow(recipe, () => laterQueries(run, round));
    round.parts.push(...parts);
    return groupOf(run, round, made);
  });
  await compare(run, later);
  if (!run.log.finished) await samplePlans(run, rounds);
  for (const { checks } of rounds) run.counters.informative += checks.filter(hasRows).length;
  return rounds;
}

export function worthRechecking(
  { context }: DatabaseRun,
  rounds: readonly QueryRound[],
): Repeatable[] {
  // A new unique index may change which rows an upsert conflicts with.
  const holdsUnderIndexes = ({ check: { query } }: Compared): boolean =>
    query.kind !== "insert" || !query.conflict;
  return rounds
    .map(({ checks }) => checks.filter(holdsUnderIndexes))
    .filter((checks) => checks.some(hasRows) && context.random.chance(ODDS.recheck))
    .map((checks) => ({ from: undefined, checks, informative: false }));
}
