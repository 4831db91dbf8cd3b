/**
 * The names of scratch databases, schemas and accounts. They tell the run, so that runs can share a
 * server.
 */

import { oneOf } from "../../confine/rules.ts";

const SCRATCH = /^norec_([a-z\d]+)_([a-f\d]{8})$/;
const RUN_ID = /^[a-f\d]{10}$/;
/**
 * Digits that people put in names: a date in either order, perhaps with the hour, or a Unix time.
 */
const MOMENT = oneOf(
  "(?:19|20)\\d\\d[01]\\d[0-3]\\d(?:\\d\\d)?|[0-3]\\d[0-3]\\d20\\d\\d",
  "2\\d[01]\\d[0-3]\\d[0-2]\\d[0-5]\\d|1[5-9]\\d{8}",
);

export function newScratchName(runId: string): string {
  const suffix = crypto.getRandomValues(new Uint8Array(4)).toHex();
  return MOMENT.test(suffix) ? newScratchName(runId) : `norec_${runId}_${suffix}`;
}

/**
 * Whether `newScratchName` gave the name: for this run or, without one, for any. It needs no
 * quoting. The proof is in the 18 random digits, so a name whose digits may be a date is not taken
 * for one.
 */
export function isScratchName(name: string, runId?: string): boolean {
  const [, owner, suffix = ""] = SCRATCH.exec(name) ?? [];
  if (owner === undefined) return false;
  if (runId !== undefined) return owner === runId;
  return RUN_ID.test(owner) && !MOMENT.test(owner) && !MOMENT.test(suffix);
}
