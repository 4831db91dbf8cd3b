/**
 * A round: a FROM clause, plain checks of several conditions over it, then the other oracles on the
 * informative ones.
 *
 * Several rounds take each step together. That keeps a server's pipeline full, and in the process
 * it keeps the generator and the engine from pushing each other out of the processor's caches.
 */

import { from } from "../generate/from.ts";
import { predicate } from "../generate/predicate.ts";
import { type From, isOneTable, rowsOn } from "../generate/scope.ts";
import { withRows } from "../generate/survey.ts";
import { variation } from "../generate/variation.ts";
import type { Oracle } from "../oracles/oracle.ts";
import { countByScan } from "../oracles/rewrites.ts";
import { subquery } from "../oracles/subquery.ts";
import { numberIn } from "../oracles/verdict.ts";
import { plainCheck, where } from "../oracles/where.ts";
import { COUNT_ITEMS, items, select } from "../sql/build.ts";
import type { Row } from "../sql/rows.ts";
import type { Expr, Statement } from "../sql/tree.ts";
import {
  type Compared,
  compare,
  compareSharing,
  type Group,
  type Planned,
  translated,
} from "./compare.ts";
import { byContents, fetchedRows, rowsIn, strangersTo } from "./contents.ts";
import { askToRead, askToScan, type DatabaseRun } from "./database-run.ts";
import { inRechecks, type Repeatable } from "./recheck.ts";
import { askPlan } from "./sightings.ts";

const ODDS = { informativeCondition: 0.85, sampledPlan: 0.3, shielded: 0.7, shieldedTable: 0.3 };
const CONDITIONS = 9;
const CONDITIONS_A_ROW = 4;
const FOLLOW_UPS = 7;
const FEWEST_FOLLOW_UPS = 2;
/**
 * The combinations of rows in a FROM clause: mostly few, since the reference goes through all of
 * them.
 */
const ROW_BUDGETS = [60, 100, 100, 150, 150, 300, 800];
const MOST_ROWS_SAMPLED = 150;
const MOST_ROWS_FETCHED = Math.max(...ROW_BUDGETS);

export class Round {
  /** The conditions that the engine could evaluate. */
  readonly conditions: Expr[] = [];
  /** Those of them that keep some rows and drop others. */
  readonly informative: Expr[] = [];
  /** The checks that agreed, on such a condition. */
  readonly toRecheck: Compared[] = [];

  /** Checks by contents, of queries that fetched a row which the FROM clause does not have. */
  readonly doubtful: Planned[] = [];
  hasStrangers: ((rows: readonly Row[]) => boolean) | undefined;

  /** `oracle` makes the plain checks. */
  constructor(
    readonly from: From,
    readonly rows: number,
    readonly oracle: Oracle,
  ) {}

  /** Gives whether the condition is informative. */
  add(condition: Expr, kept: number): boolean {
    const informs = kept > 0 && kept < this.rows;
    this.conditions.push(condition);
    if (informs) this.informative.push(condition);
    return informs;
  }
}

/**
 * The reference of `where` has the same joins and subqueries as its query, and so the same mistakes
 * in them. That of `subquery` has not, but costs more.
 */
function plainOracle({ oracles, context }: DatabaseRun, clause: From): Oracle {
  const odds = isOneTable(clause) ? ODDS.shieldedTable : ODDS.shielded;
  return oracles.includes(subquery) && context.random.chance(odds) ? subquery : where;
}

/** The result, called after the batch, gives the round unless its FROM clause failed. */
function askToOpen(run: DatabaseRun, clause: From): () => Round | undefined {
  const { sources, scope } = clause;
  const [source] = sources;
  const oracle = plainOracle(run, clause);
  // The rows of one whole table were counted when it was surveyed.
  if (isOneTable(clause) && source?.kind === "named" && !source.hint)
    return () => new Round(clause, scope.relations[0]?.rows ?? 0, oracle);
  const sampled = scope.cost <= MOST_ROWS_SAMPLED && !isOneTable(clause);
  const outputs = sampled ? items(scope.fields.map(({ expr }) => expr)) : COUNT_ITEMS;
  const read = askToRead(run, select(outputs, sources));
  return () => {
    const result = read();
    if (!result || !sampled) return result && new Round(clause, numberIn(result), oracle);
    return new Round(
      withRows(clause, result.rows, run.context.grammar),
      result.rows.length,
      oracle,
    );
  };
}

async function openRounds(run: DatabaseRun, count: number): Promise<Round[]> {
  const { context } = run;
  const asked = context.random.several(count, () => {
    const budget = context.random.pick(ROW_BUDGETS);
    const clause = from(context, { budget, nesting: 2, outermost: true });
    const small = clause.scope.cost <= MOST_ROWS_SAMPLED;
    const open = askToOpen(run, clause);
    return { open, readAll: small ? askToRead(run, select([], clause.sources)) : undefined };
  });
  await run.channel.flush();
  return asked.flatMap(({ open, readAll }) => {
    const round = open();
    const all = readAll?.();
    if (round && all) round.hasStrangers = strangersTo(all.rows);
    return round ?? [];
  });
}

function conditionsARound({ log, context }: DatabaseRun, { from }: Round): number {
  const { conditions = CONDITIONS, tableConditions = conditions } = context.grammar.pace;
  const wanted = isOneTable(from) ? tableConditions : conditions;
  return log.mayBeSlow ? Math.min(wanted, CONDITIONS) : wanted;
}

function firstConditions(run: DatabaseRun, round: Round): Expr[] {
  const { context } = run;
  const { random, sizes } = context;
  // Without rows no condition can be true, but a wrong join may still add some.
  return random.several(
    Math.min(1 + CONDITIONS_A_ROW * round.rows, conditionsARound(run, round)),
    () => {
      return predicate(
        context,
        rowsOn(round.from.scope, random.below(1000)),
        random.few(1, sizes.expressionDepth),
      );
    },
  );
}

function variations(run: DatabaseRun, round: Round): Expr[] {
  const { context } = run;
  const scope = rowsOn(round.from.scope, context.random.below(1000));
  const chosen = context.random.sample(
    round.informative,
    Math.ceil(conditionsARound(run, round) / 2),
  );
  return chosen.map((condition) => variation(context, scope, condition));
}

function plainChecks(run: DatabaseRun, round: Round, conditions: readonly Expr[]): Group {
  const { sources, scope } = round.from;
  const fetchable = scope.cost <= MOST_ROWS_FETCHED;
  const planned: Planned[] = [];
  for (const condition of conditions) {
    const comparison = planned.length % 2 === 1 && fetchable ? "fetch" : "count";
    const { query } = plainCheck(sources, condition, comparison);
    planned.push(...translated(run, { oracle: round.oracle, query, comparison }));
  }
  const take = (compared: Compared): void => {
    const { verdict, check } = compared;
    if (verdict.status !== "agree" || !check.query.where) return;
    if (round.add(check.query.where, verdict.kept)) round.toRecheck.push(compared);
    const rows = fetchedRows(compared) && rowsIn(compared.optimized[0]?.outcome);
    if (rows && round.hasStrangers?.(rows))
      round.doubtful.push(...byContents(run, round.from, compared));
  };
  return { planned, take };
}

/** Without the plain oracle, the rows that a condition keeps are only counted. */
async function countKept(
  run: DatabaseRun,
  round: Round,
  conditions: readonly Expr[],
): Promise<void> {
  const { phrases } = run.context.grammar;
  const asked = conditions.map((condition) => ({
    condition,
    read: askToScan(run, countByScan({ from: round.from.sources, where: condition }, phrases)),
  }));
  await run.channel.flush();
  for (const { condition, read } of asked) {
    const count = read();
    if (count) round.add(condition, numberIn(count));
  }
}

async function tryConditions(
  run: DatabaseRun,
  rounds: readonly Round[],
  draw: typeof variations,
): Promise<void> {
  if (run.log.finished) return;
  if (run.oracles.every(({ scanless, probe }) => scanless || probe)) {
    for (const round of rounds) round.conditions.push(...draw(run, round));
    return;
  }
  if (!run.oracles.includes(where)) {
    for (const round of rounds)
      if (!run.log.finished) await countKept(run, round, draw(run, round));
    return;
  }
  const groups = rounds.map((round) => plainChecks(run, round, draw(run, round)));
  const share = run.sharing && run.context.grammar.pace.shareReferences;
  await (share ? compareSharing : compare)(run, groups);
}

function informs({ check: { query }, verdict, population }: Compared, round: Round): boolean {
  if (verdict.status !== "agree") return false;
  if (population !== undefined) return verdict.kept > 0 && verdict.kept < population;
  const tested = query.where ?? (query.kind === "select" ? query.from.at(-1)?.on : undefined);
  return tested !== undefined && round.informative.includes(tested);
}

/**
 * Asks for a statement that has no reference. The result, called after the batch, examines its
 * outcome.
 */
function askProbe(run: DatabaseRun, origin: string, statement: Statement): () => void {
  const writes = statement.kind !== "select";
  if (writes) run.channel.ask("BEGIN");
  const read = askToRead(run, statement, origin);
  if (writes) run.channel.ask("ROLLBACK");
  return () => {
    if (read()) run.counters.checks++;
    else run.counters.skipped++;
  };
}

function followUps(run: DatabaseRun, round: Round, probes: (() => void)[]): Group {
  const { context, catalog, shares } = run;
  const { random } = context;
  const { informative, conditions } = round;
  const planned = round.doubtful.slice(0, 1);
  const count = Math.min(FOLLOW_UPS, FEWEST_FOLLOW_UPS + 3 * informative.length);
  for (let left = count; left > 0; left--) {
    const choosy = informative.length > 0 && random.chance(ODDS.informativeCondition);
    const condition = random.pickIfAny(choosy ? informative : conditions);
    const oracle = context.draw(shares.followUps)?.oracle;
    if (oracle?.probe) probes.push(askProbe(run, oracle.name, oracle.probe(context, run.writable)));
    if (!condition || !oracle) continue;
    const proposal = oracle.propose({ context, catalog, from: round.from, where: condition });
    if (proposal && context.allows(proposal.query))
      planned.push(...translated(run, { oracle, ...proposal }));
  }
  const take = (compared: Compared): void => {
    if (informs(compared, round)) round.toRecheck.push(compared);
  };
  return { planned, take };
}

async function followUp(run: DatabaseRun, rounds: readonly Round[]): Promise<void> {
  const probes: (() => void)[] = [];
  const groups = rounds.map((round) => followUps(run, round, probes));
  // A probe that crashes the engine must be examined before the pairs after it are.
  await run.channel.flush();
  for (const examine of probes) examine();
  if (!run.log.finished) await compare(run, groups);
}

async function samplePlans(run: DatabaseRun, rounds: readonly Round[]): Promise<void> {
  const { random } = run.context;
  const asked = rounds.flatMap((round) => {
    const condition = round.informative[0] ?? round.conditions[0];
    if (!random.chance(ODDS.sampledPlan) || !condition) return [];
    return askPlan(run, select([], round.from.sources, condition));
  });
  await run.channel.flush();
  for (const read of asked) read();
}

/** Gives what is worth checking again. */
export async function runRounds(run: DatabaseRun, count: number): Promise<Repeatable[]> {
  const rounds = await openRounds(run, count);
  await tryConditions(run, rounds, firstConditions);
  await tryConditions(run, rounds, variations);
  if (!run.log.finished) await followUp(run, rounds);
  if (!run.log.finished) await samplePlans(run, rounds);
  for (const round of rounds) run.counters.informative += round.toRecheck.length;
  return rounds.flatMap(({ from, toRecheck }) => inRechecks(run, from, toRecheck));
}
