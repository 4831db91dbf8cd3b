import type { Span } from "../sql/outline.ts";
import { startingWith } from "./rules.ts";
import { keysOf } from "./statement.ts";

export const LEAVES_SCRATCH = "it would leave the scratch space or change the whole server";

const SERVER_WIDE = startingWith(
  "USE|SHUTDOWN|KILL|INSTALL|UNINSTALL|XA|PREPARE TRANSACTION",
  "(?:CREATE|DROP|ALTER) (?:OR REPLACE )?(?:DATABASE|USER|ROLE|SYSTEM|TABLESPACE)",
  "SET (?:@ @ )?(?:GLOBAL|PERSIST|PERSIST_ONLY|CLUSTER|PASSWORD)",
);

/**
 * Bug reports and dumps often start by making and entering a database, which the scratch space
 * replaces. This only gives the common cases a clear note. A prepared transaction is here because
 * it would keep the space from being dropped.
 */
export function actsOnServer(statement: Span): boolean {
  return SERVER_WIDE.test(keysOf(statement.slice(0, 4)));
}
