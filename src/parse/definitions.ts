/** CREATE INDEX, CREATE VIEW and an INSERT of values. */

import { CORE, clause, refer } from "../sql/build.ts";
import { type Catalog, columnHas } from "../sql/catalog.ts";
import { keysAt, type Span, textOf } from "../sql/outline.ts";
import type {
  CreateIndex,
  CreateTable,
  CreateView,
  Expr,
  IndexTerm,
  Insert,
  Raw,
} from "../sql/tree.ts";
import { attempt, unparsed } from "./ast.ts";
import { Cursor, cutBefore } from "./cursor.ts";
import { withNames } from "./outputs.ts";
import type { Parser } from "./parser.ts";
import { keyOf, storedName } from "./scope.ts";
import { plainText } from "./table.ts";

const MODIFIER = /^(?:COLLATE|ASC|DESC|NULLS)$/;
const MODIFIER_FEATURES: Readonly<Record<string, string>> = {
  COLLATE: "collate",
  DESC: "descending",
};

function tableNamed({ tables }: Catalog, name: string): CreateTable {
  return (
    tables.get(storedName(tables.keys(), name) ?? "")?.definition ??
    unparsed(`${name} is no known table`)
  );
}

function termOf(parser: Parser, tokens: Span, table: CreateTable, catalog: Catalog): IndexTerm {
  const [own = [], ...modifiers] = cutBefore(tokens, (at) => MODIFIER.test(tokens[at]?.key ?? ""));
  const column = table.columns.find(({ name }) => keyOf(name) === keyOf(own[0]?.text ?? ""));
  const whole = attempt(() => parser.expression(own, catalog, table));
  // A column may have a length or an operator class after it.
  const isPrefix = column && (own[1]?.key === "(" ? own[2]?.kind === "number" : !whole);
  const expr = isPrefix ? refer(column) : (whole ?? unparsed("a term is no expression"));
  const words = isPrefix ? [own.slice(1), ...modifiers] : modifiers;
  const asClause = (part: Span) =>
    clause(MODIFIER_FEATURES[part[0]?.key ?? ""] ?? CORE, plainText(part));
  return { kind: "term", expr, modifiers: words.filter(({ length }) => length > 0).map(asClause) };
}

export function parseIndex(parser: Parser, tokens: Span, catalog: Catalog): CreateIndex {
  const cursor = new Cursor(tokens);
  const unique = cursor.take("CREATE UNIQUE INDEX");
  if (!unique && !cursor.take("CREATE INDEX")) unparsed("it is no plain index");
  cursor.take("CONCURRENTLY");
  cursor.take("IF NOT EXISTS");
  const given = cursor.key === "ON" ? undefined : cursor.name();
  if (!cursor.take("ON") || cursor.key === "ONLY") unparsed("it is no plain index");
  const table = tableNamed(catalog, cursor.name());
  const method = cursor.take("USING") ? cursor.name() : undefined;
  const terms = (cursor.list() ?? unparsed("it has no terms")).map((term) =>
    termOf(parser, term, table, catalog),
  );
  const { rest } = cursor;
  const where = rest.findIndex(({ key, depth }) => key === "WHERE" && depth === 0);
  const options = where < 0 ? rest : rest.slice(0, where);
  const count = [...catalog.tables.values()].flatMap(({ indexes }) => indexes).length;
  return {
    kind: "create-index",
    name: given ?? `unnamed_index_${count}`,
    table: table.name,
    unique,
    method: method ? clause(method.toLowerCase(), `USING ${method}`) : undefined,
    terms,
    options: options.length > 0 ? [clause(CORE, plainText(options))] : [],
    where: where < 0 ? undefined : parser.expression(rest.slice(where + 1), catalog, table),
  };
}

/** The options of a view have no place in the tree, which then only says what the view holds. */
export function parseView(parser: Parser, tokens: Span, catalog: Catalog): CreateView | Raw {
  const cursor = new Cursor(tokens);
  const head = cursor.through("VIEW");
  if (/MATERIALIZED|RECURSIVE|\$/i.test(head)) unparsed("it is no plain view");
  cursor.take("IF NOT EXISTS");
  const name = cursor.name();
  const names = cursor.list()?.map(textOf) ?? [];
  const options = cursor.take("WITH") && cursor.list();
  if (!cursor.take("AS")) unparsed("it is no plain view");
  const { rest } = cursor;
  const checks = keysAt(rest, rest.length - 2, 2) === "CHECK OPTION";
  const body = checks
    ? rest.slice(
        0,
        rest.findLastIndex(({ key }) => key === "WITH"),
      )
    : rest;
  const query = parser.query(body, catalog);
  if (query.kind !== "select") return unparsed("it is no plain view");
  // Whose rights a view has is decided where the statement runs as it was written.
  const plain = head
    .replace(/ (?:DEFINER ?=.*?|SQL SECURITY \w+)(?= SQL| VIEW$)/gi, "")
    .toUpperCase();
  const form = plain === "CREATE VIEW" ? undefined : { text: `${plain} $1`, feature: CORE };
  const view: CreateView = {
    kind: "create-view",
    name,
    head: form,
    query: withNames(query, names),
  };
  if (!options && !checks) return view;
  return { kind: "raw", sql: textOf(tokens), effects: [view] };
}

function cellOf(parser: Parser, tokens: Span, catalog: Catalog): Expr {
  const isValue = tokens.length === 1 || (tokens.length === 2 && tokens[0]?.key === "-");
  return isValue
    ? parser.vocabulary.literal(tokens.map(({ text }) => text).join(""))
    : parser.expression(tokens, catalog);
}

export function parseValues(parser: Parser, tokens: Span, catalog: Catalog): Insert {
  const cursor = new Cursor(tokens);
  if (!/^(?:INSERT|REPLACE)$/.test(cursor.key)) unparsed("it is no INSERT");
  const head = cursor.through("INTO").toUpperCase();
  const table = tableNamed(catalog, cursor.name());
  const spelt = (name: string): string =>
    table.columns.find((one) => keyOf(one.name) === keyOf(name))?.name ?? name;
  const listed = cursor.list()?.map((name) => spelt(textOf(name)));
  if (!cursor.take("VALUES")) unparsed("it has no values");
  const rows: Expr[][] = [];
  do rows.push((cursor.list() ?? []).map((cell) => cellOf(parser, cell, catalog)));
  while (cursor.take(","));
  const width = rows[0]?.length ?? 0;
  const all = table.columns.filter(
    (one) => width === table.columns.length || !columnHas(one, "generated"),
  );
  const columns = listed ?? all.slice(0, width).map(({ name }) => name);
  const { rest } = cursor;
  if (width === 0 || columns.length !== width) unparsed("its values do not fit its table");
  return {
    kind: "insert",
    head: head === "INSERT INTO" ? undefined : { text: `${head} $1`, feature: CORE },
    table: table.name,
    columns,
    rows,
    tail: rest.length > 0 ? clause("upsert", plainText(rest)) : undefined,
  };
}
