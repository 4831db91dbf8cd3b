/**
 * In WHERE, and only there, `IS NULL` also matches a zero date in a NOT NULL column and, under
 * `sql_auto_is_null`, the row that was inserted last. `<=> NULL` has the plain meaning everywhere.
 */

import { closerOf, keysAt, nameOf, outline, type Span, textOf } from "../../sql/outline.ts";
import { LEXICON } from "./lexicon.ts";

const NULL_TEST = /^IS (?:NOT )?(?:NULL|UNKNOWN)/;

interface NullTest {
  readonly column: string;
  /** The position of the last token that `plain` replaces. */
  readonly last: number;
  readonly plain: string;
}

/** The column, perhaps in parentheses, that ends just before a position. */
function columnBefore(tokens: Span, position: number): Span {
  const end = tokens.findLastIndex(({ key }, at) => at < position && key !== ")") + 1;
  if (nameOf(tokens[end - 1]) === undefined) return [];
  let start = end - 1;
  while (tokens[start - 1]?.key === ".") start -= 2;
  return tokens.slice(start, end);
}

function nullTestAt(tokens: Span, at: number): NullTest | undefined {
  const words = NULL_TEST.exec(keysAt(tokens, at, 3))?.[0].split(" ");
  if (words) {
    const plain = words.includes("NOT") ? "<=> NULL = 0" : "<=> NULL";
    return { column: textOf(columnBefore(tokens, at)), last: at + words.length - 1, plain };
  }
  if (keysAt(tokens, at, 2) !== "ISNULL (") return undefined;
  const last = closerOf(tokens, at + 1);
  const plain = `(${textOf(tokens.slice(at + 1, last + 1))} <=> NULL)`;
  return { column: textOf(columnBefore(tokens, last)), last, plain };
}

/**
 * A test is left as it is unless it meets one of the two cases, so that the optimizer's handling of
 * it is checked.
 */
export async function withPlainNullTests(
  condition: string,
  holds: (test: string) => Promise<boolean>,
): Promise<string> {
  const tokens = outline(condition, LEXICON);
  let result = "";
  let copied = 0;
  for (const [at, token] of tokens.entries()) {
    const test = token.inSubquery || token.start < copied ? undefined : nullTestAt(tokens, at);
    if (!test?.column) continue;
    const isZero = `concat(${test.column}) LIKE '0000-00-00%'`;
    const isZeroDate = `collation(${test.column}) = 'binary' AND ${isZero}`;
    if (!(await holds(`@@sql_auto_is_null OR ${isZeroDate}`))) continue;
    result += condition.slice(copied, token.start) + test.plain;
    copied = tokens[test.last]?.end ?? condition.length;
  }
  return result + condition.slice(copied);
}
