/** CREATE TABLE, in parts that the reducer can leave out. */

import { CORE, clause, FOREIGN, refer } from "../sql/build.ts";
import { AUTOMATIC, Catalog } from "../sql/catalog.ts";
import { closerOf, keysAt, type Span, splitAtCommas, textOf } from "../sql/outline.ts";
import type { Clause, ColumnDefinition, CreateTable, Expr, SqlType } from "../sql/tree.ts";
import { attempt, unparsed } from "./ast.ts";
import { Cursor, cutBefore } from "./cursor.ts";
import type { Parser } from "./parser.ts";
import { keyOf } from "./scope.ts";

const CONSTRAINT =
  /^(?:CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN|EXCLUDE (?:USING|\()|LIKE|PERIOD FOR)\b/;
const INLINE_INDEX = /^(?:KEY|INDEX|FULLTEXT|SPATIAL)\b/;
const COLUMN_CLAUSE =
  /^(?:CONSTRAINT|PRIMARY|NOT|NULL|UNIQUE|CHECK|DEFAULT|COLLATE|REFERENCES|GENERATED|AS|AUTO_INCREMENT|COMMENT|INVISIBLE)$/;
/** After these, such a word goes on with the same clause. */
const GOES_ON = /^(?:NOT|SET|BY|ALWAYS|DEFAULT|NULLS)$/;
const FEATURES: readonly (readonly [RegExp, string])[] = [
  [/\bREFERENCES\b/, "foreign-key"],
  [/\bIDENTITY\b|^AUTO_INCREMENT$|\bON UPDATE\b|^INVISIBLE$/, AUTOMATIC],
  [/^(?:GENERATED ALWAYS )?AS\b/, "generated"],
  [/^PRIMARY KEY\b/, "primary-key"],
  [/^UNIQUE\b/, "unique"],
  [/^CHECK\b/, "check"],
  [/^NOT NULL\b/, "not-null"],
  [/^DEFAULT\b/, "default"],
  [INLINE_INDEX, "index"],
  [/^WITHOUT ROWID$/, "without-rowid"],
  [/^STRICT$/, "strict"],
  [/^PARTITION BY\b/, "partition"],
];

function featureOf(tokens: Span): string {
  const keys = keysAt(tokens, tokens[0]?.key === "CONSTRAINT" ? 2 : 0, tokens.length);
  return FEATURES.find(([pattern]) => pattern.test(keys))?.[1] ?? CORE;
}

export function plainText(tokens: Span): string {
  const text = textOf(tokens);
  return /\$[\d*]/.test(text) ? unparsed("it has the text of a placeholder") : text;
}

/** Its first parentheses hold its operands: one expression, or a list that names columns. */
function clauseOf(parser: Parser, tokens: Span, table: CreateTable): Clause {
  const feature = featureOf(tokens);
  const open = tokens.findIndex(({ key }) => key === "(");
  const asText = clause(feature, plainText(tokens));
  if (open < 0 || feature === CORE || feature === "default" || tokens[0]?.key === "REFERENCES")
    return asText;
  const close = closerOf(tokens, open);
  const args = attempt(() =>
    splitAtCommas(tokens.slice(open + 1, close)).map((member): Expr => {
      const [first, ...words] = member;
      const column = table.columns.find(({ name }) => keyOf(name) === keyOf(first?.text ?? ""));
      if (!column || /^(?:check|generated|partition)$/.test(feature))
        return parser.expression(member, new Catalog(), table);
      return words.length > 0
        ? clause(feature, `$1 ${plainText(words)}`, refer(column))
        : refer(column);
    }),
  );
  // A key of partitions that is no column has its own rules for parentheses.
  if (!args || (feature === "partition" && args.some(({ kind }) => kind !== "column")))
    return asText;
  return clause(
    feature,
    `${plainText(tokens.slice(0, open + 1))}$*${plainText(tokens.slice(close))}`,
    ...args,
  );
}

function typeNamed({ grammar }: Parser, name: string): SqlType {
  const known = grammar.types.find((type) => type.name.toLowerCase() === name.toLowerCase());
  return known ? { ...known, name } : { name, family: FOREIGN, exact: false };
}

/** A column without its clauses, and those as tokens, since they may name later columns. */
function columnOf(parser: Parser, tokens: Span): { column: ColumnDefinition; clauses: Span[] } {
  const key = (at: number): string => tokens[at]?.key ?? "";
  const starts = (at: number): boolean =>
    COLUMN_CLAUSE.test(key(at)) &&
    !(at > 1 && GOES_ON.test(key(at - 1))) &&
    !(at > 2 && key(at - 2) === "CONSTRAINT") &&
    key(at + 1) !== "DEFERRABLE";
  const [[name, ...type] = [], ...parts] = cutBefore(tokens, starts);
  const collation = parts.findLast(([first]) => first?.key === "COLLATE");
  const column: ColumnDefinition = {
    kind: "definition",
    name: name?.text ?? unparsed("a column lacks a name"),
    type: typeNamed(parser, textOf(type)),
    collation: collation && { sql: textOf(collation), exact: false },
    clauses: [],
  };
  return { column, clauses: parts.filter(([first]) => first?.key !== "COLLATE") };
}

function optionsIn(tokens: Span): Span[] {
  if (tokens.length === 0) return [];
  const startsOption = (at: number): boolean =>
    tokens[at - 2]?.key === "=" && tokens[at]?.kind === "word";
  return splitAtCommas(tokens).flatMap((part) =>
    part.length === tokens.length ? cutBefore(part, startsOption) : [part],
  );
}

/** One with a list of columns. Types that the grammar does not list are `FOREIGN`. */
export function parseTable(parser: Parser, tokens: Span): CreateTable {
  const cursor = new Cursor(tokens);
  const head = cursor.through("TABLE").toUpperCase();
  cursor.take("IF NOT EXISTS");
  const name = cursor.name();
  const elements = cursor.list() ?? unparsed("it lists no columns");
  const { rest } = cursor;
  if (rest.some(({ key }) => key === "SELECT" || key === "INHERITS"))
    unparsed("it takes columns from elsewhere");
  const isConstraint = (element: Span): boolean =>
    CONSTRAINT.test(keysAt(element, 0, 2)) ||
    (!!parser.grammar.indexes.ownedByTable && INLINE_INDEX.test(keysAt(element, 0, 1)));
  const columns = elements
    .filter((element) => !isConstraint(element))
    .map((element) => columnOf(parser, element));
  const bare: CreateTable = {
    kind: "create-table",
    name,
    columns: columns.map(({ column }) => column),
    constraints: [],
    options: [],
  };
  const clauses = (parts: readonly Span[]): Clause[] =>
    parts.map((part) => clauseOf(parser, part, bare));
  const table: CreateTable = {
    ...bare,
    head: head === "CREATE TABLE" ? undefined : { text: `${head} $1`, feature: CORE },
    columns: columns.map((one) => ({ ...one.column, clauses: clauses(one.clauses) })),
    constraints: clauses(elements.filter(isConstraint)),
    options: clauses(optionsIn(rest)),
    separator: rest.some(({ key, depth }) => key === "," && depth === 0) ? ", " : undefined,
  };
  return parser.grammar.introspection?.table(table) ?? table;
}
