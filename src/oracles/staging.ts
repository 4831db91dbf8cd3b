/** Running a pair together with what it needs: tables, writes, a transaction, settings. */

import type { Request } from "../engine/request.ts";
import type { Comparison } from "../findings/finding.ts";
import type { Grammar } from "../generate/grammar.ts";
import { print as plainPrint } from "../sql/print.ts";
import type { Pair } from "./oracle.ts";
import {
  faultIn,
  isFault,
  judge,
  SLOW_REFERENCE,
  type SqlPair,
  statementsOf,
  type Terms,
  type Verdict,
} from "./verdict.ts";

export function sqlOf(pair: Pair, comparison: Comparison, print = plainPrint): SqlPair {
  const { ordered, abridged, staging } = pair;
  return {
    optimized: print(pair.optimized),
    reference: print(pair.reference),
    comparison,
    ordered,
    abridged,
    staging: staging && { ...staging, writes: staging.writes?.map((write) => print(write)) },
  };
}

/** What runs before the two sides, as it stands in a finding's setup. */
export function preparationOf({ staging }: SqlPair): string[] {
  const { fixtures = [], writes = [] } = staging ?? {};
  return [...fixtures.flatMap(({ create }) => create), ...writes];
}

/** The requests for a pair. The optimized side is several statements if its changes are counted. */
export interface Sides {
  readonly reference: Request;
  readonly optimized: readonly Request[];
  /** If the pair is staged: all its requests, in the order in which they run. */
  readonly all?: readonly Request[];
  /** Those of them that the user of the engine would write. */
  readonly writes?: readonly Request[];
}

/**
 * `made` has the requests for the fixtures that are there already, and gets those for the new ones.
 */
export function askSides(
  pair: SqlPair,
  grammar: Grammar,
  ask: (sql: string) => Request,
  made: Map<string, readonly Request[]>,
): Sides {
  if (!pair.staging) {
    const [referenceSql = "", ...optimizedSql] = statementsOf(pair, grammar);
    return { reference: ask(referenceSql), optimized: optimizedSql.map((sql) => ask(sql)) };
  }
  const { fixtures = [], writes = [], rollsBack, settings } = pair.staging;
  const all: Request[] = [];
  const add = (sql: string): Request => {
    const request = ask(sql);
    all.push(request);
    return request;
  };
  for (const { name, create } of fixtures) {
    const requests = made.get(name) ?? create.map((sql) => ask(sql));
    made.set(name, requests);
    all.push(...requests);
  }
  if (rollsBack) add("BEGIN");
  const written = writes.map(add);
  const optimized = add(pair.optimized);
  settings?.off.forEach(add);
  const reference = add(pair.reference);
  settings?.on.forEach(add);
  if (rollsBack) add("ROLLBACK");
  return { reference, optimized: [optimized], all, writes: written };
}

/** What the first failure means, unless it is an ordinary one of the two sides themselves. */
function stagingVerdict({
  reference,
  optimized,
  all = [],
  writes = [],
}: Sides): Verdict | undefined {
  // A refusal must not hide a crash after it, which the next pair would be blamed for.
  const first =
    all.find(({ outcome }) => isFault(outcome)) ?? all.find(({ outcome }) => outcome.failure);
  if (!first?.outcome.failure) return undefined;
  const { sql, outcome } = first;
  const tested = optimized.includes(first) || writes.includes(first);
  if (outcome.failure === "hang" && !tested) return { status: "skipped", reason: SLOW_REFERENCE };
  if (isFault(outcome)) return { status: "failed", failure: outcome, sql };
  if (first === reference || optimized.includes(first)) return undefined;
  const failure = tested ? faultIn(outcome) : undefined;
  return failure ? { status: "failed", failure, sql } : { status: "skipped", reason: outcome };
}

export function verdictOn(terms: Terms, sides: Sides): Verdict {
  const staged = sides.all && stagingVerdict(sides);
  if (staged) return staged;
  const requests = [sides.reference, ...sides.optimized];
  const statements = requests.map(({ sql }) => sql);
  return judge(
    terms,
    statements,
    requests.map(({ outcome }) => outcome),
  );
}
