/** NoREC on a query that exists only as text. */

import type { Grammar } from "../generate/grammar.ts";
import type { SqlPair } from "../oracles/verdict.ts";
import { closerOf, keysAt, type Span, textOf } from "../sql/outline.ts";
import type { Clauses } from "./clauses.ts";

const COUNT_OF_ROWS = /^count ?\( ?(?:\*|1) ?\)(?: (?:as )?(?:\w+|"[^"]*"|`[^`]*`))?$/i;
const SYNTAX_BEFORE_PARENTHESIS = new Set(
  `AND OR NOT IN IS LIKE BETWEEN EXISTS CAST CASE WHEN THEN ELSE
   BY OVER AS FILTER ANY ALL ROW`.split(/\s+/),
);

function scalarFunctions({ operators }: Grammar): Set<string> {
  const names = (scalar: boolean): string[] =>
    operators.flatMap(
      ({ text, role }) => (!role === scalar && /^(\w+)\(/.exec(text)?.[1]?.toUpperCase()) || [],
    );
  return new Set(names(true)).difference(new Set(names(false)));
}

/** A function that the grammar does not know may be an aggregate or return several rows. */
function keepsRowCount(tokens: Span, grammar: Grammar): boolean {
  const scalars = scalarFunctions(grammar);
  return tokens.every(({ kind, key, inSubquery }, at) => {
    if (inSubquery || (kind !== "word" && kind !== "name") || tokens[at + 1]?.key !== "(")
      return true;
    if (scalars.has(key) || SYNTAX_BEFORE_PARENTHESIS.has(key)) return true;
    return keysAt(tokens, closerOf(tokens, at + 1) + 1, 1) === "OVER";
  });
}

function joined(...parts: readonly (string | Span)[]): string {
  return parts
    .map((part) => (typeof part === "string" ? part : textOf(part)))
    .filter(Boolean)
    .join(" ");
}

/** A query over the same FROM clause. */
export function overSameRows({ prefix, from }: Clauses, list: string, rest = ""): string {
  return joined(prefix, "SELECT", list, from.length > 0 ? "FROM" : "", from, rest);
}

/**
 * The pairs for one query, that with the user's own text first. A limit is left out, since the
 * reference counts all rows. `condition` is the WHERE clause in a form that does not depend on the
 * select list.
 */
export function pairsOf(clauses: Clauses, condition: Span, grammar: Grammar): SqlPair[] {
  const { head, list, where, tail, distinct, grouped, having } = clauses;
  const fill = (phrase: string): string => phrase.replaceAll("$1", () => `(${textOf(condition)})`);
  const own = joined(head, where, tail);
  const opaque = joined(head, fill(grammar.phrases.opaque), tail);
  const reference = overSameRows(clauses, fill(grammar.phrases.countTrue));
  const filtered = (items: string): string =>
    overSameRows(clauses, items, `WHERE ${textOf(condition)}`);
  const counted: SqlPair = { optimized: filtered("count(*)"), reference, comparison: "count" };
  const fetched: SqlPair = { optimized: filtered("1"), reference, comparison: "fetch" };

  if (!grouped && !having && COUNT_OF_ROWS.test(textOf(list)))
    return [{ ...counted, optimized: own }, fetched];
  const scalar = keepsRowCount([...list, ...tail], grammar);
  // Windows and subqueries may give values that depend on the order of rows.
  const orderFree = list.every(({ key }) => key !== "OVER" && key !== "SELECT");
  if (scalar && !grouped && !having && !distinct) {
    const rows: SqlPair = { optimized: own, reference: opaque, comparison: "rows" };
    return [{ ...fetched, optimized: own }, counted, ...(orderFree ? [rows] : [])];
  }
  // Which of two equal values stands for a group is open, but the number of groups is not.
  const countable = !having && orderFree && (distinct ? scalar && !grouped : grouped);
  const groups: SqlPair = {
    optimized: own,
    reference: `SELECT count(*) FROM (${opaque}) AS q`,
    comparison: "fetch",
  };
  return [...(countable ? [groups] : []), counted, fetched];
}
