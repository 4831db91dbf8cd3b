/** Running pairs, alone or with a reference that several share. */

import type { Outcome } from "../engine/dialect.ts";
import { Request } from "../engine/request.ts";
import { baseline } from "../oracles/baseline.ts";
import type { Check, Pair } from "../oracles/oracle.ts";
import { askSides, type Sides, sqlOf, verdictOn } from "../oracles/staging.ts";
import { hasSlowReference, needsBothSides, numberIn, type Verdict } from "../oracles/verdict.ts";
import { items, select } from "../sql/build.ts";
import { addEffort, askToScan, type DatabaseRun } from "./database-run.ts";

export interface Planned {
  readonly check: Check;
  readonly pair: Pair;
}

/** A pair that has run. */
export interface Compared extends Planned, Sides {
  readonly verdict: Verdict;
  /** The number that the pair's `population` query gave. */
  readonly population: number | undefined;
}

/** Pairs over one FROM clause, and what to do with each one's result. */
export interface Group {
  readonly planned: readonly Planned[];
  readonly take: (compared: Compared) => void;
}

/** None if the oracle cannot translate the check. */
export function translated({ context, catalog }: DatabaseRun, check: Check): Planned[] {
  const pair = check.oracle.translate(check, context.grammar.phrases, catalog);
  return pair ? [{ check, pair }] : [];
}

export function verdictOf({ check, pair }: Planned, sides: Sides): Verdict {
  const { ordered, abridged } = pair;
  return verdictOn({ comparison: check.comparison, ordered, abridged }, sides);
}

function keepForBaseline(
  run: DatabaseRun,
  { comparison }: Check,
  { optimized, staging }: Pair,
): void {
  if (optimized.kind !== "select" || staging?.rollsBack) return;
  run.forBaseline.push({
    oracle: baseline,
    query: optimized,
    comparison: comparison === "fetch" ? "fetch" : "rows",
  });
}

export function record(run: DatabaseRun, { check, pair }: Planned, verdict: Verdict): void {
  if (run.connection.baseline && verdict.status === "agree") keepForBaseline(run, check, pair);
  if (verdict.status === "agree" || verdict.status === "differ") run.counters.checks++;
  else run.counters.skipped++;
  const origin = check.oracle.name;
  // Of a staged pair, only a query of the tables as they are can fail on its own.
  const alone =
    !pair.staging ||
    (verdict.status === "failed" &&
      !pair.staging.writes &&
      pair.optimized === check.query &&
      verdict.sql === run.print(check.query));
  if (needsBothSides(verdict) || (verdict.status === "failed" && !alone)) {
    run.log.suspect(check, verdict);
  } else if (verdict.status === "failed") {
    const statement =
      !pair.staging && verdict.sql === run.print(pair.reference) ? pair.reference : pair.optimized;
    run.log.suspect({ statement, origin }, verdict);
  } else if (hasSlowReference(verdict)) {
    run.log.suspectOfHanging({ statement: check.query, origin }, run.print(check.query));
  }
}

export function askPair(run: DatabaseRun, planned: Planned): () => Compared {
  const { check, pair } = planned;
  const sides = askSides(
    sqlOf(pair, check.comparison, run.print),
    run.connection.grammar,
    (sql) => run.channel.ask(sql),
    run.fixtures,
  );
  addEffort(run, check.oracle.name, sides.all ?? [sides.reference, ...sides.optimized]);
  const readPopulation = pair.population && askToScan(run, pair.population, check.oracle.name);
  return () => {
    const verdict = verdictOf(planned, sides);
    record(run, planned, verdict);
    const count = readPopulation?.();
    return {
      check,
      pair,
      reference: sides.reference,
      optimized: sides.optimized,
      verdict,
      population: count && numberIn(count),
    };
  };
}

/** Runs pairs in one batch, and records what went wrong. */
export async function compare(run: DatabaseRun, groups: readonly Group[]): Promise<void> {
  const asked = groups.map(({ planned, take }) => ({
    take,
    results: planned.map((one) => askPair(run, one)),
  }));
  await run.channel.flush();
  for (const { take, results } of asked) for (const result of results) take(result());
}

/** A pair by its column of the shared reference, or nothing if it has to be run on its own. */
function judgeShared(
  planned: Planned,
  own: Request,
  shared: Outcome,
  column: number,
): Compared | undefined {
  if (shared.failure && !own.outcome.failure) return undefined;
  const rows = shared.failure ? [] : [[shared.rows[0]?.[column] ?? null]];
  const sides = { reference: new Request("").settle({ rows }), optimized: [own] };
  const verdict = verdictOf(planned, sides);
  if (needsBothSides(verdict)) return undefined;
  return { ...planned, ...sides, verdict, population: undefined };
}

/** The pairs of a group that its shared reference has not settled. */
interface Unsettled extends Group {
  readonly worthSharing: boolean;
}

function askSharing(run: DatabaseRun, { planned, take }: Group, first: Planned): () => Unsettled {
  const members = planned.map((one) => ({
    one,
    request: run.channel.ask(run.print(one.pair.optimized)),
  }));
  const counts = planned.flatMap(({ pair: { reference } }) =>
    reference.kind === "select" ? reference.items.map(({ expr }) => expr) : [],
  );
  const statement = select(items(counts), first.pair.reference.from ?? []);
  const shared = run.channel.ask(run.print(statement));
  addEffort(run, first.check.oracle.name, [shared, ...members.map(({ request }) => request)]);
  return () => {
    const open: Planned[] = [];
    for (const [column, { one, request }] of members.entries()) {
      const compared = judgeShared(one, request, shared.outcome, column);
      if (!compared) {
        open.push(one);
        continue;
      }
      record(run, one, compared.verdict);
      take(compared);
    }
    const { failure } = shared.outcome;
    // Each single reference would be about as slow.
    if (failure === "hang") run.log.abandon();
    // No connection is left on which single references could show which of them it was.
    if (failure === "crash")
      run.log.examine({ statement, origin: first.check.oracle.name }, shared);
    // The conditions that failed in their own queries are probably those that spoilt the reference.
    return {
      planned: open,
      take,
      worthSharing: failure === "rejected" && open.length < planned.length,
    };
  };
}

/**
 * As `compare`, for groups of plain counts: one scan gives all the references of a group. A
 * check that does not plainly agree is made again on its own.
 */
export async function compareSharing(run: DatabaseRun, groups: readonly Group[]): Promise<void> {
  const asked = groups.flatMap((group) => {
    const [first] = group.planned;
    return first ? askSharing(run, group, first) : [];
  });
  await run.channel.flush();
  const unsettled = asked.map((settle) => settle()).filter(({ planned }) => planned.length > 0);
  const toShare = unsettled.filter(({ worthSharing }) => worthSharing);
  if (toShare.length > 0 && !run.log.finished) await compareSharing(run, toShare);
  if (!run.log.finished)
    await compare(
      run,
      unsettled.filter(({ worthSharing }) => !worthSharing),
    );
}
