import type { Outcome } from "../dialects/dialect.ts";
import type { Check, Pair } from "../oracles/oracle.ts";
import { judge, numberIn, sameRows, statementsOf, type Verdict } from "../oracles/verdict.ts";
import { where } from "../oracles/where.ts";
import { items } from "../sql/build.ts";
import type { Workbench } from "./workbench.ts";

export interface Planned {
  readonly check: Check;
  readonly pair: Pair;
}

/** A pair that agreed, with what it takes to ask its optimized side again. */
export interface Agreed extends Planned {
  /** Those of `statementsOf`. */
  readonly statements: readonly string[];
  readonly reference: Outcome;
  readonly optimized: Outcome;
}

export interface Compared extends Agreed {
  readonly verdict: Verdict;
  /** The number that the pair's `population` query gave. */
  readonly population?: number;
}

async function oneByOne(bench: Workbench, planned: readonly Planned[]): Promise<Compared[]> {
  const batch: string[] = [];
  const groups = planned.map(({ check, pair }) => {
    const { comparison } = check;
    const statements = statementsOf(
      { optimized: bench.print(pair.optimized), reference: bench.print(pair.reference), comparison },
      bench.link.grammar,
    );
    const start = batch.length;
    batch.push(...statements);
    if (pair.population) batch.push(bench.print(pair.population));
    return { check, pair, statements, start };
  });
  const outcomes = await bench.send(batch);
  return groups.map(({ check, pair, statements, start }) => {
    const end = start + statements.length;
    const count = pair.population ? outcomes[end] : undefined;
    const verdict = judge(check.comparison, statements, outcomes.slice(start, end));
    const population = count && !count.failure ? numberIn(count) : undefined;
    return {
      check,
      pair,
      statements,
      reference: outcomes[start] as Outcome,
      optimized: outcomes[start + 1] as Outcome,
      verdict,
      population,
    };
  });
}

/** One scan gives all the references. A check that does not plainly agree is made again on its own. */
async function withSharedReference(
  bench: Workbench,
  planned: readonly Planned[],
  { reference }: Pair,
): Promise<Compared[]> {
  const counts = items(planned.flatMap(({ pair }) => pair.reference.items.map(({ expr }) => expr)));
  const optimized = planned.map(({ pair }) => bench.print(pair.optimized));
  const outcomes = await bench.send([...optimized, bench.print({ ...reference, items: counts })]);
  const shared = outcomes.at(-1) as Outcome;
  const results = planned.map(({ check, pair }, at): Compared | undefined => {
    const own = outcomes[at] as Outcome;
    if (shared.failure && !own.failure) return undefined;
    const count = shared.failure ? { rows: [] } : { rows: [[shared.rows[0]?.[at] ?? null]] };
    const statements = ["", optimized[at] ?? ""];
    const verdict = judge(check.comparison, statements, [count, own]);
    return verdict.status === "differ"
      ? undefined
      : { check, pair, statements, reference: count, optimized: own, verdict, population: undefined };
  });
  const again = planned.filter((_, at) => !results[at]);
  const single = again.length > 0 ? await oneByOne(bench, again) : [];
  return results.map((result) => result ?? (single.shift() as Compared));
}

/** Runs pairs and records what went wrong. With `share`, all of them are plain counts over one FROM clause. */
export async function compare(bench: Workbench, planned: readonly Planned[], share = false): Promise<Compared[]> {
  const [first] = planned;
  if (!first) return [];
  const results = await (share ? withSharedReference(bench, planned, first.pair) : oneByOne(bench, planned));
  for (const { check, pair, verdict } of results) {
    if (verdict.status === "agree" || verdict.status === "differ") bench.counters.checks++;
    else bench.counters.skipped++;
    if (verdict.status === "differ") bench.suspect(check, verdict);
    if (verdict.status !== "failed") continue;
    const statement = verdict.sql === bench.print(pair.reference) ? pair.reference : pair.optimized;
    bench.suspect({ statement, origin: check.oracle.name }, verdict);
  }
  return results;
}

function fetchesOtherRows({ check, optimized: before }: Agreed, [now]: readonly Outcome[]): boolean {
  const plain = check.comparison === "fetch" && check.oracle === where;
  return plain && !before.failure && !!now && !now.failure && !sameRows(before.rows, now.rows);
}

/**
 * Runs only the optimized sides of informative pairs. One that no longer agrees is compared again in full, and one that
 * fetches as many rows as before but other ones is compared by its contents.
 */
export async function compareAgain(
  bench: Workbench,
  agreed: readonly Agreed[],
  byContents: (check: Check) => Planned[],
): Promise<void> {
  const batch: string[] = [];
  for (const { statements } of agreed) batch.push(...statements.slice(1));
  const outcomes = await bench.send(batch);
  const doubtful: Planned[] = [];
  let next = 0;
  for (const one of agreed) {
    const own = outcomes.slice(next, next + one.statements.length - 1);
    next += own.length;
    const { status } = judge(one.check.comparison, one.statements, [one.reference, ...own]);
    if (status === "skipped") bench.counters.skipped++;
    else if (status !== "agree") doubtful.push(one);
    else {
      bench.counters.checks++;
      bench.counters.informative++;
      if (fetchesOtherRows(one, own)) doubtful.push(...byContents(one.check));
    }
  }
  await compare(bench, doubtful);
}
