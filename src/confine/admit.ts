/** The one gate for users' SQL: a script, a finding or a campaign's setup. */

import type { Connection } from "../engine/connection.ts";
import type { Outcome, Refusals, Target } from "../engine/dialect.ts";
import { UsageError } from "../errors.ts";
import { refusalOf } from "./allowlist.ts";
import { type Rules, startingWith } from "./rules.ts";

export const HOW_TO_LIFT = "--unconfined runs it with all the rights of the account";

const NOTHING: ReadonlySet<string> = new Set();
/** An engine in the process has no other tenants, so only files are outside. */
const IN_PROCESS: Partial<Rules> = {
  surroundings: { schemas: NOTHING, relations: NOTHING, tables: NOTHING, usable: NOTHING },
  alsoKnown: startingWith(
    "PRAGMA|REINDEX|CHECKPOINT|VACUUM(?!.* INTO)|(?:CREATE|DROP) (?:SCHEMA|MACRO)",
  ),
};

/** Marks the errors with which a server keeps a scratch account in its place. */
export function withDenials(outcomes: readonly Outcome[], codes: readonly string[]): Outcome[] {
  return outcomes.map((outcome) => {
    if (!outcome.failure || !codes.includes(outcome.code)) return outcome;
    const message = `${outcome.message} (${HOW_TO_LIFT})`;
    return { ...outcome, failure: "rejected", message, confined: true };
  });
}

export function refusalsBy(
  statements: readonly string[],
  refuse: (sql: string) => string | undefined,
): Refusals {
  const refusals = new Map<string, string>();
  for (const sql of statements) {
    const reason = refuse(sql);
    if (reason !== undefined) refusals.set(sql, reason);
  }
  return refusals;
}

async function refusalsOn(
  { session, dialect, address }: Connection,
  statements: readonly string[],
): Promise<Refusals> {
  if (session.admit) return session.admit(statements);
  const rules: Rules = {
    lexicon: dialect.lexicon,
    readOnly: address.target.existing !== undefined,
    ...(dialect.inProcess && IN_PROCESS),
  };
  return refusalsBy(statements, (sql) =>
    dialect.refusal ? dialect.refusal(sql) : refusalOf(sql, rules),
  );
}

/** No database can be built without its setup, so a refusal there is bad usage. */
export function requireSetup({ name, setup }: Target, refusals: Refusals): void {
  const sql = setup.find((statement) => refusals.has(statement));
  if (sql === undefined) return;
  throw new UsageError(
    `setup: norec refuses "${sql}" on ${name}: ${refusals.get(sql)} (${HOW_TO_LIFT})`,
  );
}

/**
 * Readies the connection for these statements and the target's setup, from its next reset on, and
 * gives those that must not be sent. Throws `UsageError` if that is one of the setup.
 */
export async function admit(
  connection: Connection,
  statements: readonly string[],
): Promise<Refusals> {
  const { target } = connection.address;
  if (!target.confined) return new Map();
  const refusals = await refusalsOn(connection, [...target.setup, ...statements]);
  requireSetup(target, refusals);
  const { baseline } = connection;
  return baseline ? new Map([...(await admit(baseline, statements)), ...refusals]) : refusals;
}
