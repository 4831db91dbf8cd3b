import type { Outcome } from "../../engine/dialect.ts";
import { isQuery, type Send } from "../postgres/flavor.ts";

const MOST_RETRIES = 5;
const FIRST_PAUSE_MS = 5;

function asksForRetry(outcome: Outcome): boolean {
  return outcome.failure === "rejected" && outcome.code === "40001";
}

/** What must be repeated as a whole: a transaction from its BEGIN to its end, or else one statement. */
function unitsOf(statements: readonly string[]): string[][] {
  const units: string[][] = [];
  let open = false;
  for (const sql of statements) {
    if (open) units.at(-1)?.push(sql);
    else units.push([sql]);
    if (/^(BEGIN|START)\b/i.test(sql)) open = true;
    else if (/^(COMMIT|END|ROLLBACK)\s*$/i.test(sql)) open = false;
  }
  return units;
}

async function retried(send: Send, unit: readonly string[], first: Outcome[]): Promise<Outcome[]> {
  let outcomes = first;
  for (let retries = 0; retries < MOST_RETRIES && outcomes.some(asksForRetry); retries++) {
    await Bun.sleep(FIRST_PAUSE_MS * 2 ** retries);
    const again = await send(unit);
    // The statement was part of a transaction that began in an earlier batch, and that is over now.
    if (again[0]?.failure && again[0].code === "25P02") break;
    outcomes = again;
  }
  return outcomes;
}

/** Repeats what fails with 40001. Only queries are pipelined: a write must be repeated before anything follows it. */
export async function runWithRetries(
  send: Send,
  statements: readonly string[],
): Promise<Outcome[]> {
  const pipelined = statements.every(isQuery) ? await send(statements) : undefined;
  const outcomes: Outcome[] = [];
  for (const [at, unit] of unitsOf(statements).entries()) {
    outcomes.push(
      ...(await retried(send, unit, pipelined?.slice(at, at + 1) ?? (await send(unit)))),
    );
  }
  return outcomes;
}
