/** How statements are sent, the driver's own included. */

import type { Failure, Limits, Outcome } from "../../engine/dialect.ts";
import { isQuery, type Transmit } from "../postgres/flavor.ts";

const MOST_RETRIES = 5;
const FIRST_PAUSE_MS = 5;
const RETRY = "40001";
const IN_FAILED_TRANSACTION = "25P02";
const READ_ONLY = "25006";

/** These wait for a background job, whose time says nothing about the optimizer. */
const STARTS_JOB = /^\s*(CREATE|ALTER|DROP|TRUNCATE|REFRESH|COMMENT|ANALYZE)\b/i;
const JOB_MS = 120_000;
/** The job may yet finish, so the state of the database is unknown and it is built again. */
const JOB_OVERDUE: Failure = {
  failure: "crash",
  code: "job-overdue",
  message: "a schema change is still running in the background",
  fromOutside: true,
};

function failsWith(code: string, outcome: Outcome | undefined): boolean {
  return outcome?.failure !== undefined && outcome.failure !== "crash" && outcome.code === code;
}

/**
 * What must be repeated as a whole: a transaction from its BEGIN to its end, or else one statement.
 */
function unitsOf(statements: readonly string[]): string[][] {
  const units: string[][] = [];
  let open = false;
  for (const sql of statements) {
    if (open) units.at(-1)?.push(sql);
    else units.push([sql]);
    if (/^(BEGIN|START)\b/i.test(sql)) open = true;
    else if (/^(COMMIT|END|ABORT|ROLLBACK)(\s+(TRANSACTION|WORK))?\s*$/i.test(sql)) open = false;
  }
  return units;
}

async function sendJob(
  send: Transmit,
  unit: readonly string[],
  limits: Limits,
): Promise<Outcome[]> {
  const statementMs = Math.max(JOB_MS, limits.statementMs);
  const batch = [`SET statement_timeout = ${statementMs}`, ...unit, "RESET statement_timeout"];
  const outcomes = (await send(batch, { ...limits, statementMs })).slice(1, -1);
  return outcomes.map((outcome) => (outcome.failure === "hang" ? JOB_OVERDUE : outcome));
}

async function sendUnit(
  send: Transmit,
  unit: readonly string[],
  limits: Limits,
): Promise<Outcome[]> {
  if (unit.some((sql) => STARTS_JOB.test(sql))) return sendJob(send, unit, limits);
  const outcomes = await send(unit, limits);
  // Before 23.2.10 and 24.1.4 a read-only session may not do this. It has only settings to forget.
  const refused = unit[0] === "DISCARD ALL" && failsWith(READ_ONLY, outcomes[0]);
  return refused ? send(["RESET ALL"], limits) : outcomes;
}

async function retried(first: Outcome[], repeat: () => Promise<Outcome[]>): Promise<Outcome[]> {
  let outcomes = first;
  for (let retries = 0; retries < MOST_RETRIES; retries++) {
    if (!outcomes.some((outcome) => failsWith(RETRY, outcome))) break;
    await Bun.sleep(FIRST_PAUSE_MS * 2 ** retries);
    const again = await repeat();
    // The statement was part of a transaction that began in an earlier batch, and that is over now.
    if (failsWith(IN_FAILED_TRANSACTION, again[0])) break;
    outcomes = again;
  }
  return outcomes;
}

/**
 * Only queries are pipelined: a write that fails with 40001 is repeated before anything follows it.
 */
export async function runBatch(
  send: Transmit,
  statements: readonly string[],
  limits: Limits,
): Promise<Outcome[]> {
  const pipelined = statements.every(isQuery) ? await send(statements, limits) : undefined;
  const outcomes: Outcome[] = [];
  for (const [at, unit] of unitsOf(statements).entries()) {
    const attempt = (): Promise<Outcome[]> => sendUnit(send, unit, limits);
    const first = pipelined?.slice(at, at + 1) ?? (await attempt());
    outcomes.push(...(await retried(first, attempt)));
    const overdue = outcomes.indexOf(JOB_OVERDUE);
    if (overdue >= 0) return statements.map((_, n) => (n < overdue && outcomes[n]) || JOB_OVERDUE);
  }
  return outcomes;
}
