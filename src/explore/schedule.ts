/** Which rounds a database gets, and how many of them share a batch. */

import { joinsWidely } from "../generate/from.ts";
import { Random, type Recipe } from "../generate/random.ts";
import type { Focus } from "../generate/seed.ts";
import type { DatabaseRun } from "./database-run.ts";
import { runQueryRounds, worthRechecking } from "./query-round.ts";
import { type Repeatable, recheck } from "./recheck.ts";
import { runRounds } from "./round.ts";
import { runSampleRounds } from "./sample.ts";

const QUERY_ROUNDS_A_ROUND = 1.6;
const SAMPLE_ROUNDS_A_ROUND = 3;
/** Factors on the two kinds of round. A wide join needs many shapes more than many conditions. */
const EFFORT = {
  usual: { rounds: 1, queries: 1 },
  joins: { rounds: 0.25, queries: 3 },
  queries: { rounds: 0.5, queries: 2 },
  conditions: { rounds: 1, queries: 0.5 },
};
const MOST_ROUNDS_TOGETHER = 10;
/** Rechecks change the settings, and later rounds should meet those. */
const FEWEST_PASSES = 3;

/** A server gets two lanes, so that it need not wait for the generator. */
function inPasses(
  run: DatabaseRun,
  rounds: number,
  over: () => boolean,
  pass: (count: number) => Promise<readonly Repeatable[]>,
): Promise<void> {
  const { log } = run;
  const lanes = run.connection.dialect.inProcess || log.mayBeSlow ? 1 : 2;
  const share = Math.min(MOST_ROUNDS_TOGETHER, Math.ceil(rounds / FEWEST_PASSES / lanes));
  const together = log.mayBeSlow ? 1 : share;
  let left = rounds;
  return run.channel.inLanes(lanes, run.overlapping, async () => {
    while (left > 0 && !over()) {
      const count = Math.min(left, together);
      left -= count * log.slowdown;
      const repeatable = await pass(count);
      if (!log.mayBeSlow && !over()) await recheck(run, repeatable);
    }
  });
}

/** None on an existing database, whose tables may be too large for a join. */
function queryRoundsFor({ context, shares, writable }: DatabaseRun, rounds: number): number {
  if (shares.general.length === 0 || !writable) return 0;
  return Math.round(rounds * (context.grammar.pace.queries ?? QUERY_ROUNDS_A_ROUND));
}

function emphasisOf({ context, shares: { favoured } }: DatabaseRun): keyof typeof EFFORT {
  if (joinsWidely(context)) return "joins";
  if (!favoured) return "usual";
  return favoured.general ? "queries" : "conditions";
}

export function runAllRounds(run: DatabaseRun, rounds: number, over: () => boolean): Promise<void> {
  const { random } = run.context;
  return inPasses(run, rounds, over, async (count) => {
    const queries = queryRoundsFor(run, count);
    const effort = EFFORT[queries > 0 ? emphasisOf(run) : "usual"];
    const first = await runRounds(run, Math.ceil(effort.rounds * count));
    const recipes = random.several(Math.ceil(effort.queries * queries), () => [random.seed()]);
    const second = over() ? [] : worthRechecking(run, await runQueryRounds(run, recipes));
    const own =
      run.sample && !over()
        ? await runSampleRounds(run, run.sample, SAMPLE_ROUNDS_A_ROUND * count)
        : [];
    return over() ? [] : [...first, ...second, ...own];
  });
}

/** Query rounds that differ from the one in focus in one or two of its parts. */
export async function runMutations(
  run: DatabaseRun,
  { recipe, attempt }: Focus,
  rounds: number,
  over: () => boolean,
): Promise<void> {
  const [original] = await runQueryRounds(run, [recipe]);
  if (!original) return;
  const { parts } = original;
  const random = new Random(`${recipe}/${attempt}`);
  const mutated = (): Recipe => [
    ...recipe,
    ...random.sample(parts, random.between(1, 2)).flatMap((part) => [part, random.seed()]),
  ];
  await inPasses(run, rounds, over, async (count) => {
    const recipes = random.several(queryRoundsFor(run, count), mutated);
    return worthRechecking(run, await runQueryRounds(run, recipes));
  });
}
