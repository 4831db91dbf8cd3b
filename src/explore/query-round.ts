/**
 * A query round: whole queries over one FROM clause, or some writes, each against a reference of its
 * own. It costs a few statements, so most shapes of query are tried here.
 */

import type { Context } from "../generate/context.ts";
import { from } from "../generate/from.ts";
import { conditionAcross } from "../generate/join-conditions.ts";
import type { Recipe } from "../generate/random.ts";
import { rowsOn } from "../generate/scope.ts";
import { anyWrite } from "../generate/writes.ts";
import type { Proposal } from "../oracles/oracle.ts";
import { wholeQuery } from "../oracles/whole-query.ts";
import { hasSideEffects } from "../oracles/writes.ts";
import { type Compared, compare, type Planned } from "./compare.ts";
import type { DatabaseRun } from "./database-run.ts";
import type { Repeatable } from "./recheck.ts";
import { askPlan, noteSighting } from "./sightings.ts";

const ODDS = { write: 0.07, writeInTheme: 0.4, filtered: 0.45, recheck: 0.6, sampledPlan: 0.4 };
const QUERIES = 2;
const WRITES = 3;
const ORACLE_ATTEMPTS = 4;
const ROW_BUDGETS = [30, 60, 100, 200];

function someWrites(context: Context): Proposal[] {
  const { random } = context;
  return random
    .several(WRITES, () => random.apart(() => anyWrite(context)))
    .flatMap((query) => (query ? { query, comparison: "rows" as const } : []));
}

function someQueries(context: Context): Proposal[] {
  const { random } = context;
  const budget = random.pick(ROW_BUDGETS);
  const clause = random.apart(() =>
    from(context, { budget, nesting: 2, outermost: true, wide: true }),
  );
  return random.several(QUERIES, (at) => {
    const condition = random.apart(() =>
      at > 0 || random.chance(ODDS.filtered)
        ? conditionAcross(context, rowsOn(clause.scope, random.below(100)))
        : undefined,
    );
    return random.apart(() => wholeQuery(context, clause, condition));
  });
}

export function drawProposals({ context, catalog }: DatabaseRun): Proposal[] {
  const odds = context.emphasises("insert-select") ? ODDS.writeInTheme : ODDS.write;
  const writes = context.random.chance(odds) && !hasSideEffects(catalog);
  return writes ? someWrites(context) : someQueries(context);
}

/** With one of the oracles that can give it a reference. */
function assigned({ context, catalog, general }: DatabaseRun, given: Proposal): Planned[] {
  for (let left = ORACLE_ATTEMPTS; left > 0; left--) {
    const oracle = context.draw(general)?.oracle;
    const proposal = oracle?.adopt ? oracle.adopt(context, given) : given;
    if (!oracle || !proposal) continue;
    const check = { oracle, ...proposal };
    const pair = oracle.translate(check, context.grammar.phrases, catalog);
    if (pair) return [{ check, pair }];
  }
  return [];
}

function hasRows({ verdict }: Compared): boolean {
  return verdict.status === "agree" && verdict.kept > 0;
}

/** One round for each recipe. Gives what is worth checking again. */
export async function runQueryRounds(
  run: DatabaseRun,
  recipes: readonly Recipe[],
): Promise<Repeatable[]> {
  const { random } = run.context;
  const rounds = recipes.map((recipe) => {
    const { made } = random.follow(recipe, () => drawProposals(run));
    const checks: Compared[] = [];
    const take = (compared: Compared): void => {
      if (compared.verdict.status === "agree") checks.push(compared);
    };
    return { recipe, checks, take, planned: made.flatMap((one) => assigned(run, one)) };
  });
  await compare(run, rounds);
  if (run.log.finished) return [];
  const sampled = rounds.flatMap(({ recipe, checks }) => {
    const query = random.pickIfAny(checks.filter(hasRows))?.check.query;
    if (query?.kind !== "select" || !random.chance(ODDS.sampledPlan)) return [];
    return { recipe, query, read: askPlan(run, query) };
  });
  await run.channel.flush();
  for (const { recipe, query, read } of sampled) noteSighting(run, recipe, query, read());
  for (const { checks } of rounds) run.counters.informative += checks.filter(hasRows).length;
  return rounds
    .filter(({ checks }) => checks.length > 0 && random.chance(ODDS.recheck))
    .map(({ checks }) => ({ from: undefined, checks, informative: false }));
}
