import type { Failure, Limits } from "../../engine/dialect.ts";

const LEAST_SLACK_MS = 2000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * The server enforces the time limit. The client gives up a while later, in case the server does
 * not.
 */
export function clientLimitMs({ statementMs }: Limits): number {
  return Math.min(statementMs + Math.max(LEAST_SLACK_MS, statementMs / 4), LONGEST_TIMER_MS);
}

export const TIMED_OUT: Failure = {
  failure: "hang",
  code: "timeout",
  message: "the statement ran past its time limit",
};
