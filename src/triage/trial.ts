import type { Connection } from "../engine/connection.ts";
import type { Failure, Outcome } from "../engine/dialect.ts";
import {
  faultIn,
  isFault,
  judge,
  type SqlPair,
  statementsOf,
  type Verdict,
} from "../oracles/verdict.ts";

/** The code of an error finding whose statement ran, but complained in its rows. */
export const INTEGRITY = "integrity";

/** What is asked after the setup: a pair, or one statement that must not fail. */
export type Question = (SqlPair | { readonly statement: string; readonly integrity?: boolean }) & {
  /** Only generated SQL is held to the dialect's list of errors. A user's may be refused for any reason. */
  readonly generated?: boolean;
};

export interface Loaded {
  /** The positions of the statements that the engine refused. */
  readonly rejected: readonly number[];
  /** The first statement that crashed, hung or gave an unexpected error. */
  readonly fault?: { readonly failure: Failure; readonly at: number };
}

/** Runs a setup on a fresh database. */
export async function load({ session }: Connection, setup: readonly string[]): Promise<Loaded> {
  await session.reset();
  const rejected: number[] = [];
  for (const [at, outcome] of (await session.run(setup)).entries()) {
    if (outcome.failure) rejected.push(at);
    if (isFault(outcome)) return { rejected, fault: { failure: outcome, at } };
  }
  return { rejected };
}

function withoutListing(outcome: Outcome): Outcome {
  return outcome.failure ? { ...outcome, listing: undefined } : outcome;
}

/** Asks a question of the database as it is. */
export async function ask({ session, grammar }: Connection, question: Question): Promise<Verdict> {
  const run = async (statements: readonly string[]): Promise<Outcome[]> => {
    const outcomes = await session.run(statements);
    return question.generated ? outcomes : outcomes.map(withoutListing);
  };
  if ("optimized" in question) {
    const statements = statementsOf(question, grammar);
    return judge(question.comparison, statements, await run(statements));
  }
  const sql = question.statement;
  const [outcome = { rows: [] }] = await run([sql]);
  if (!outcome.failure) {
    const message = question.integrity ? grammar.integrity?.complaint(outcome.rows) : undefined;
    if (message === undefined) return { status: "agree", kept: outcome.rows.length };
    return { status: "failed", sql, failure: { failure: "error", code: INTEGRITY, message } };
  }
  const failure = faultIn(outcome);
  return failure ? { status: "failed", sql, failure } : { status: "skipped", reason: outcome };
}
