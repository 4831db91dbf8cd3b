/** Rows by the thousand, which stay text: a tree for each value would cost too much. */

import type { ScriptStatement } from "../scripts/script.ts";
import { type Lexicon, nextToken } from "../sql/tokens.ts";

const NAME = String.raw`(?:"[^"]*"|\x60[^\x60]*\x60|\[[^\]]*\]|[^\s"\x60[(])+`;
const HEAD = new RegExp(
  String.raw`^(?:INSERT|REPLACE)(?:\s+\w+){0,2}\s+INTO\s+(${NAME})\s*(?:\([^()]*\)\s*)?(?:OVERRIDING \w+ VALUE\s+)?VALUES\s*(?=\()`,
  "i",
);
const MORE_THAN_ROWS = /\)\s*(?:ON|AS|RETURNING)\b|\(\s*SELECT\b/i;
/** Fewer statements in a row are left as they were written. */
const FEWEST_TO_JOIN = 50;
const MOST_ROWS = 500;
const MOST_BYTES = 200_000;

export interface ValuesHead {
  /** Up to its first row. */
  readonly head: string;
  readonly table: string;
}

export function valuesHead(sql: string): ValuesHead | undefined {
  const [head, table] = HEAD.exec(sql) ?? [];
  return head && table ? { head, table } : undefined;
}

/** The texts of its rows, unless something follows them. */
export function rowsIn(sql: string, { head }: ValuesHead, lexicon: Lexicon): string[] | undefined {
  const rows: string[] = [];
  let depth = 0;
  let start = 0;
  for (
    let token = nextToken(sql, head.length, lexicon);
    token;
    token = nextToken(sql, token.end, lexicon)
  ) {
    if (token.key === "(") {
      if (depth++ === 0) start = token.start;
    } else if (token.key === ")") {
      if (--depth === 0) rows.push(sql.slice(start, token.end));
    } else if (depth === 0 && token.key !== ",") return undefined;
  }
  return rows;
}

/** Runs of rows that are small enough for one statement. */
export function inBatches<T>(rows: readonly T[], sizeOf: (row: T) => number): T[][] {
  const batches: T[][] = [];
  let bytes = MOST_BYTES;
  for (const row of rows) {
    if (bytes >= MOST_BYTES || batches.at(-1)?.length === MOST_ROWS) {
      batches.push([]);
      bytes = 0;
    }
    batches.at(-1)?.push(row);
    bytes += sizeOf(row);
  }
  return batches;
}

export type Joined<Statement> = Statement & { readonly parts?: readonly Statement[] };

function headToJoin({ sql, expectsError }: ScriptStatement): string | undefined {
  const plain = !expectsError && sql.endsWith(")") && !MORE_THAN_ROWS.test(sql);
  return plain ? valuesHead(sql)?.head : undefined;
}

/** A dump's INSERT for each row becomes one for many, which has those as its `parts`. */
export function withJoinedRows<Statement extends ScriptStatement>(
  statements: readonly Statement[],
): Joined<Statement>[] {
  const runs: { head: string | undefined; members: Statement[] }[] = [];
  for (const statement of statements) {
    const head = headToJoin(statement);
    const last = runs.at(-1);
    if (head !== undefined && last?.head === head) last.members.push(statement);
    else runs.push({ head, members: [statement] });
  }
  return runs.flatMap(({ head = "", members }): Joined<Statement>[] => {
    if (members.length < FEWEST_TO_JOIN) return members;
    return inBatches(members, ({ sql }) => sql.length).flatMap((parts) => {
      const sql = head + parts.map((part) => part.sql.slice(head.length)).join(", ");
      return parts[0] ? { ...parts[0], sql, parts: parts.length > 1 ? parts : undefined } : [];
    });
  });
}
