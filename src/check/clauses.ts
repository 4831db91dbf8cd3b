import { closerOf, keysAt, type Span, verbAt } from "../sql/outline.ts";

/** One SELECT taken apart. A span leaves out the keyword that starts it. */
export interface Clauses {
  readonly prefix: Span;
  readonly distinct: boolean;
  readonly list: Span;
  readonly from: Span;
  readonly where: Span;
  /** Whatever follows the condition, up to the limit. */
  readonly tail: Span;
  readonly grouped: boolean;
  readonly having: boolean;
  /** The statement up to its condition. */
  readonly head: Span;
}

const COMPOUND = /^(?:UNION|INTERSECT|EXCEPT)$/;
const LIMIT =
  /^(?:LIMIT|FETCH (?:FIRST|NEXT)|OFFSET <number>|FOR (?:UPDATE|SHARE|NO|KEY)|LOCK IN)(?: |$)/;
const TAIL = /^(?:GROUP BY|HAVING|ORDER BY|WINDOW \S+ AS)(?: |$)/;
const MODIFIER =
  /^(?:ALL|DISTINCT(?:ROW)?|STRAIGHT_JOIN|HIGH_PRIORITY|SQL_\w*(?:RESULT|CACHE|ROWS)|<hint>)$/;

function unwrapped(tokens: Span): Span {
  let inner = tokens;
  while (inner[0]?.key === "(" && closerOf(inner, 0) === inner.length - 1)
    inner = inner.slice(1, -1);
  const outside = inner[0]?.depth ?? 0;
  return outside === 0 ? inner : inner.map((token) => ({ ...token, depth: token.depth - outside }));
}

/** The clauses, or the reason why the query has no translation. */
export function clausesOf(statement: Span): Clauses | string {
  const tokens = unwrapped(statement);
  const find = (from: number, test: (keys: string, at: number) => boolean): number => {
    const found = tokens.findIndex(
      ({ depth }, at) => at >= from && depth === 0 && test(keysAt(tokens, at, 3), at),
    );
    return found < 0 ? tokens.length : found;
  };
  const compound = tokens.find(({ key, depth }) => depth === 0 && COMPOUND.test(key));
  if (compound)
    return `it is a compound query (${compound.key}); check each part as a statement of its own`;
  const select = verbAt(tokens);
  if (tokens[select]?.depth !== 0) return "part of it is outside its parentheses";
  const where = find(select, (_, at) => tokens[at]?.key === "WHERE");
  if (where === tokens.length) return "it has no WHERE clause";

  const list = find(select + 1, (_, at) => !MODIFIER.test(keysAt(tokens, at, 1)));
  const isFrom = (at: number): boolean =>
    tokens[at]?.key === "FROM" && tokens[at - 1]?.key !== "DISTINCT";
  const from = find(list, (_, at) => isFrom(at) || at === where);
  const limit = find(where + 2, (keys) => LIMIT.test(keys));
  const tail = find(where + 2, (keys, at) => TAIL.test(keys) || at === limit);
  return {
    prefix: tokens.slice(0, select),
    distinct: tokens.slice(select, list).some(({ key }) => key.startsWith("DISTINCT")),
    list: tokens.slice(list, from),
    from: tokens.slice(from + 1, where),
    where: tokens.slice(where + 1, tail),
    tail: tokens.slice(tail, limit),
    grouped: find(tail, (keys) => keys.startsWith("GROUP BY")) < limit,
    having: find(tail, (keys) => keys.startsWith("HAVING")) < limit,
    head: tokens.slice(0, where + 1),
  };
}
