/**
 * Users' SQL shares a schema with other people's tables, so it may make only what gets a prefix and
 * is dropped.
 */

import { refusalOf } from "../../confine/allowlist.ts";
import { startingWith } from "../../confine/rules.ts";
import { keysOf, read } from "../../confine/statement.ts";
import type { Lexicon } from "../../sql/tokens.ts";

const UNDONE_BY_DROPPING = startingWith(
  "SELECT|WITH|VALUES|\\(|EXPLAIN|INSERT|UPDATE|DELETE|MERGE|BEGIN|COMMIT|ROLLBACK",
  "(?:CREATE (?:UNIQUE )?|DROP )(?:TABLE|VIEW|INDEX)|ALTER TABLE \\S+ (?:ADD|DROP)|ANALYZE \\w+",
);
const MAKES_TABLE = /^(?:SELECT|WITH|\() (?!.*\b(?:INSERT|MERGE) INTO).*\bINTO\b/;

export function refusalBeside(lexicon: Lexicon, sql: string): string | undefined {
  const tokens = read(sql, { lexicon });
  const keys = keysOf(tokens);
  if (!UNDONE_BY_DROPPING.test(keys) || MAKES_TABLE.test(keys))
    return "on this server, only tables, views and indexes can be made and used";
  return refusalOf(sql, { lexicon, readOnly: false });
}
