import type { Outcome } from "../engine/dialect.ts";
import type { Check, Pair } from "../oracles/oracle.ts";
import { judge, numberIn, statementsOf, type Verdict } from "../oracles/verdict.ts";
import { items } from "../sql/build.ts";
import type { Expr, Select } from "../sql/tree.ts";
import type { Workbench } from "./workbench.ts";

export interface Planned {
  readonly check: Check;
  readonly pair: Pair;
}

/** A pair that has run, with what it takes to ask its optimized side again. */
export interface Compared extends Planned {
  /** Those of `statementsOf`. */
  readonly statements: readonly string[];
  readonly reference: Outcome;
  readonly optimized: Outcome;
  readonly verdict: Verdict;
  /** The number that the pair's `population` query gave. */
  readonly population: number | undefined;
}

/** Groups of pairs that go to the engine in one batch. The results come in the same groups. */
type Groups<T> = readonly (readonly T[])[];

export function record(bench: Workbench, { check, pair }: Planned, verdict: Verdict): void {
  if (verdict.status === "agree" || verdict.status === "differ") bench.counters.checks++;
  else bench.counters.skipped++;
  if (verdict.status === "differ") bench.suspect(check, verdict);
  if (verdict.status !== "failed") return;
  const statement = verdict.sql === bench.print(pair.reference) ? pair.reference : pair.optimized;
  bench.suspect({ statement, origin: check.oracle.name }, verdict);
}

/** Runs pairs and records what went wrong. */
export async function compare(bench: Workbench, groups: Groups<Planned>): Promise<Compared[][]> {
  const batch: string[] = [];
  const texts: string[][] = [];
  for (const group of groups) {
    for (const { check, pair } of group) {
      const { comparison } = check;
      const statements = statementsOf(
        {
          optimized: bench.print(pair.optimized),
          reference: bench.print(pair.reference),
          comparison,
        },
        bench.connection.grammar,
      );
      texts.push(statements);
      for (const sql of statements) batch.push(sql);
      if (pair.population) batch.push(bench.print(pair.population));
    }
  }
  const outcomes = await bench.send(batch);
  let next = 0;
  let judged = 0;
  const judgeNext = (planned: Planned): Compared => {
    const { check, pair } = planned;
    const statements = texts[judged++] as string[];
    const own = outcomes.slice(next, next + statements.length);
    next += own.length;
    const count = pair.population && outcomes[next++];
    const verdict = judge(check.comparison, statements, own);
    record(bench, planned, verdict);
    if (pair.population && count)
      bench.examine({ statement: pair.population, origin: check.oracle.name }, count);
    const population = count && !count.failure ? numberIn(count) : undefined;
    return {
      check,
      pair,
      statements,
      reference: own[0] as Outcome,
      optimized: own[1] as Outcome,
      verdict,
      population,
    };
  };
  return groups.map((group) => group.map(judgeNext));
}

function sharedReference(group: readonly Planned[]): Select {
  const counts = items(group.map(({ pair }) => pair.reference.items[0]?.expr as Expr));
  return { ...(group[0] as Planned).pair.reference, items: counts };
}

/** A pair by its column of the shared reference, or nothing if it has to be run on its own. */
function judgeShared(
  planned: Planned,
  sql: string,
  own: Outcome,
  shared: Outcome,
  at: number,
): Compared | undefined {
  if (shared.failure && !own.failure) return undefined;
  const { check, pair } = planned;
  const reference = shared.failure ? { rows: [] } : { rows: [[shared.rows[0]?.[at] ?? null]] };
  const statements = ["", sql];
  const verdict = judge(check.comparison, statements, [reference, own]);
  if (verdict.status === "differ") return undefined;
  return { check, pair, statements, reference, optimized: own, verdict, population: undefined };
}

/**
 * As `compare`, for groups of plain counts over one FROM clause each: one scan gives all the references of a group. A
 * check that does not plainly agree is made again on its own.
 */
export async function compareSharing(
  bench: Workbench,
  groups: Groups<Planned>,
): Promise<Compared[][]> {
  const batch: string[] = [];
  for (const group of groups) {
    for (const { pair } of group) batch.push(bench.print(pair.optimized));
    if (group.length > 0) batch.push(bench.print(sharedReference(group)));
  }
  const outcomes = await bench.send(batch);
  const [toShare, toSingle]: [Planned[][], Planned[][]] = [[], []];
  let next = 0;
  const settled = groups.map((group) => {
    const start = next;
    next += group.length && group.length + 1;
    const shared = outcomes[next - 1] as Outcome;
    const open: Planned[] = [];
    const results = group.flatMap((planned, at) => {
      const result = judgeShared(
        planned,
        batch[start + at] as string,
        outcomes[start + at] as Outcome,
        shared,
        at,
      );
      if (result) record(bench, planned, result.verdict);
      else open.push(planned);
      return result ?? [];
    });
    // The conditions that failed in their own queries are probably those that spoilt the reference.
    const worthSharing = shared?.failure === "rejected" && open.length < group.length;
    toShare.push(worthSharing ? open : []);
    toSingle.push(worthSharing ? [] : open);
    // No connection is left on which single references could show which of them it was.
    if (group.length > 0 && shared.failure === "crash")
      bench.examine(
        { statement: sharedReference(group), origin: group[0]?.check.oracle.name as string },
        shared,
      );
    return results;
  });
  if (bench.finished) return settled;
  const sharedAgain = toShare.some(({ length }) => length > 0)
    ? await compareSharing(bench, toShare)
    : [];
  const single = bench.finished ? [] : await compare(bench, toSingle);
  return settled.map((results, at) => [
    ...results,
    ...(sharedAgain[at] ?? []),
    ...(single[at] ?? []),
  ]);
}
