/** What users' statements need in order to run as a scratch role. */

import { changesQualifiedName } from "../../../confine/names.ts";
import { containing } from "../../../confine/rules.ts";
import { actsOnServer, LEAVES_SCRATCH } from "../../../confine/server-wide.ts";
import { identifierOf, keysOf, read, statementsIn, stringOf } from "../../../confine/statement.ts";
import type { Refusals } from "../../../engine/dialect.ts";
import type { Span } from "../../../sql/outline.ts";
import { LEXICON } from "./modules.ts";
import {
  type Privileged,
  privilegedIn,
  refusalOfExtension,
  type ServerFacts,
} from "./privileged.ts";

export interface Needs {
  readonly refusals: Refusals;
  /** By the user's text. */
  readonly privileged: ReadonlyMap<string, Privileged>;
  /** Other texts to send for the user's. */
  readonly rewritten: ReadonlyMap<string, string>;
  /** One schema is not enough for them. */
  readonly ownDatabase: boolean;
}

const ABOUT_SCHEMAS = containing("(?:CREATE|DROP|ALTER|ON|SET) SCHEMA");
const NEW_OWNER = /^ALTER .* OWNER TO \S+$/;

function setsPath(tokens: Span): boolean {
  return tokens.some((token, at) => {
    const name = stringOf(token) ?? identifierOf(token);
    return name === "search_path" && /\bSET/.test(keysOf(tokens.slice(Math.max(at - 2, 0), at)));
  });
}

function needsOwnDatabase(tokens: Span): boolean {
  return changesQualifiedName(tokens) || ABOUT_SCHEMAS.test(keysOf(tokens)) || setsPath(tokens);
}

/**
 * The last statement that sets the search path, if that leaves later tables without a schema in the
 * role's database.
 */
export function strandingStatement(setup: readonly string[]): string | undefined {
  if (setup.some((sql) => /\bCREATE\s+SCHEMA\b/i.test(sql))) return undefined;
  const last = setup.findLast((sql) => {
    const tokens = read(sql, { lexicon: LEXICON });
    return /^(?:SET|SELECT)$/.test(tokens[0]?.key ?? "") && setsPath(tokens);
  });
  return last === undefined || /\b(?:public|default)\b/i.test(last) ? undefined : last;
}

export function needsOf(statements: readonly string[], facts: ServerFacts): Needs {
  const refusals = new Map<string, string>();
  const privileged = new Map<string, Privileged>();
  const rewritten = new Map<string, string>();
  let ownDatabase = false;
  for (const sql of statements) {
    const tokens = read(sql, { lexicon: LEXICON });
    const refusal = statementsIn(tokens).some(actsOnServer)
      ? LEAVES_SCRATCH
      : refusalOfExtension(tokens);
    if (refusal) {
      refusals.set(sql, refusal);
      continue;
    }
    const granted = privilegedIn(tokens, facts);
    if (granted) privileged.set(sql, granted);
    // A dump names the owner of each object.
    if (NEW_OWNER.test(keysOf(tokens)))
      rewritten.set(sql, `${sql.slice(0, tokens.at(-1)?.start)}CURRENT_USER`);
    ownDatabase ||=
      (granted !== undefined && granted.changes !== "session") || needsOwnDatabase(tokens);
  }
  return { refusals, privileged, rewritten, ownDatabase };
}
