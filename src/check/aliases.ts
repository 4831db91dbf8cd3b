import { quoteName } from "../sql/build.ts";
import { nameOf, type Placed, type Span, splitAtCommas, textOf } from "../sql/outline.ts";
import type { Clauses } from "./clauses.ts";

const ENDS_AN_EXPRESSION = /^(?:NULL|END|TRUE|FALSE|UNKNOWN|ISNULL|NOTNULL)$/;
const WANTS_AN_OPERAND =
  /^(?:AND|OR|XOR|NOT|IS|IN|FROM|LIKE|GLOB|REGEXP|ESCAPE|COLLATE|OVER|DIV|MOD|[^\w)\]])$/;

function aliasesIn(list: Span): Map<string, Span> {
  const aliases = new Map<string, Span>();
  for (const item of splitAtCommas(list)) {
    const before = item.at(-2);
    const last = item.at(-1);
    const name = last?.kind === "string" ? last.text.slice(1, -1).toLowerCase() : nameOf(last);
    if (!before || !last || name === undefined || aliases.has(name)) continue;
    if (before.key === "AS") aliases.set(name, item.slice(0, -2));
    else if (before.end < last.start || before.key === ")") {
      if (!ENDS_AN_EXPRESSION.test(last.key) && !WANTS_AN_OPERAND.test(before.key))
        aliases.set(name, item.slice(0, -1));
    }
  }
  return aliases;
}

function standsAlone(tokens: Span, at: number): boolean {
  return (
    !/^(?:\.|:|@|AS|COLLATE)$/.test(tokens[at - 1]?.key ?? "") &&
    !/^[.(]$/.test(tokens[at + 1]?.key ?? "")
  );
}

/**
 * Some engines let WHERE use an alias of the select list, unless a column has that name. The
 * reference has no such list, so it needs the expression instead. Gives nothing where a subquery
 * leaves open what a name means.
 */
export async function withoutAliases(
  { list, where }: Clauses,
  quote: string | undefined,
  isColumn: (quotedName: string) => Promise<boolean>,
): Promise<Span | undefined> {
  const condition: Placed[] = [...where];
  for (const [name, expression] of aliasesIn(list)) {
    const uses = [...where.entries()].filter(
      ([at, token]) => nameOf(token) === name && standsAlone(where, at),
    );
    if (uses.length === 0 || (await isColumn(quoteName(name, quote)))) continue;
    for (const [at, token] of uses) {
      if (!token.inSubquery) condition[at] = { ...token, text: `(${textOf(expression)})` };
      // An unknown name in double quotes may silently become a string. Any other is refused.
      else if (token.text.startsWith('"')) return undefined;
    }
  }
  return condition;
}
