import type { Connection } from "../engine/connection.ts";
import type { Failure, Listing, Outcome } from "../engine/dialect.ts";
import { Request, settleAll } from "../engine/request.ts";
import { askSides, verdictOn } from "../oracles/staging.ts";
import { faultIn, isFault, type SqlPair, type Verdict } from "../oracles/verdict.ts";

/** The code of an error finding whose statement ran, but complained in its rows. */
export const INTEGRITY = "integrity";

interface Single {
  readonly statement: string;
  readonly integrity?: boolean;
  /** How the database stays as it is, so that it can serve the next trial. */
  readonly harmless?: "reads" | "rolled back";
}

/** What is asked after the setup: a pair, or one statement that must not fail. */
export type Question = (SqlPair | Single) & {
  /**
   * Only generated SQL is held to the dialect's list of errors. A user's may be refused for any
   * reason, unless the reference shows that the `query alone` is valid.
   */
  readonly generated?: boolean | "query alone";
};

export interface Loaded {
  /** The positions of the statements that the engine refused. */
  readonly rejected: readonly number[];
  /** The first statement that crashed, hung or gave an unexpected error. */
  readonly fault?: { readonly failure: Failure; readonly at: number };
}

/** Runs a setup from a position on, where the database already has what `before` gave. */
export async function loadRest(
  { session }: Connection,
  setup: readonly string[],
  start: number,
  before: Loaded,
): Promise<Loaded> {
  const rejected = [...before.rejected];
  for (const [offset, outcome] of (await session.run(setup.slice(start))).entries()) {
    const at = start + offset;
    if (outcome.failure) rejected.push(at);
    if (isFault(outcome)) return { rejected, fault: { failure: outcome, at } };
  }
  return { rejected };
}

/** Runs a setup on a fresh database. */
export async function load(connection: Connection, setup: readonly string[]): Promise<Loaded> {
  await connection.session.reset();
  return loadRest(connection, setup, 0, { rejected: [] });
}

/** The outcome with as much of its listing as holds for the question. */
function listedFor(question: Question, sql: string | undefined, outcome: Outcome): Outcome {
  if (!outcome.failure || question.generated === true) return outcome;
  const isQuery = question.generated && "optimized" in question && sql === question.optimized;
  const unlisted = isQuery && outcome.listing?.allowed === "nowhere";
  const listing: Listing | undefined = unlisted ? { allowed: "on both sides" } : undefined;
  return { ...outcome, listing };
}

/** Asks a question of the database as it is. */
export async function ask({ session, grammar }: Connection, question: Question): Promise<Verdict> {
  const run = async (statements: readonly string[]): Promise<Outcome[]> => {
    const outcomes = await session.run(statements);
    return outcomes.map((outcome, at) => listedFor(question, statements[at], outcome));
  };
  if ("optimized" in question) {
    const requests: Request[] = [];
    const add = (sql: string): Request => {
      const request = new Request(sql);
      requests.push(request);
      return request;
    };
    const sides = askSides(question, grammar, add, new Map());
    for (const { drop } of question.staging?.fixtures?.toReversed() ?? []) add(drop);
    settleAll(requests, await run(requests.map(({ sql }) => sql)));
    return verdictOn(question, sides);
  }
  const sql = question.statement;
  const batch = question.harmless === "rolled back" ? ["BEGIN", sql, "ROLLBACK"] : [sql];
  const outcome = (await run(batch))[batch.indexOf(sql)] ?? { rows: [] };
  if (!outcome.failure) {
    const message = question.integrity ? grammar.integrity?.complaint(outcome.rows) : undefined;
    if (message === undefined) return { status: "agree", kept: outcome.rows.length };
    return { status: "failed", sql, failure: { failure: "error", code: INTEGRITY, message } };
  }
  const failure = faultIn(outcome);
  return failure ? { status: "failed", sql, failure } : { status: "skipped", reason: outcome };
}
