/**
 * mysql2 waits for an answer around every statement that is not plain ASCII or not a query, and has
 * no option against it. Batches are full of temporary tables and indexes, so client and server
 * would mostly take turns. Only a change of the character set affects how later statements are
 * sent.
 */

import type { Connection as Driver } from "mysql2";

const CHANGES_ENCODING =
  /^(?!SELECT |WITH |INSERT |CREATE )[\s\S]*(?:NAMES|CHAR(?:ACTER_?|ACTER )?SET)/i;

interface Queued {
  readonly sql?: unknown;
}

function canFollowAtOnce({ sql }: Queued): boolean {
  return typeof sql === "string" && !CHANGES_ENCODING.test(sql);
}

/** It replaces two private methods of the pinned version. Without those it would do nothing. */
export function pipelineEverything(driver: Driver): void {
  Object.assign(driver, { _isSessionNeutral: canFollowAtOnce, _canPipeline: canFollowAtOnce });
}
