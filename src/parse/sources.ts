/** A FROM clause, and the scope that it gives to the rest of its query. */

import { clause, column, FOREIGN, named, unquoted } from "../sql/build.ts";
import type { Clause, ColumnDefinition, JoinType, Select, Source } from "../sql/tree.ts";
import { type Ast, at, listAt, requireOnly, unparsed, variantOf } from "./ast.ts";
import { commonTableSource } from "./common-tables.ts";
import { expression, template } from "./expression.ts";
import { columnsOf, renamed } from "./outputs.ts";
import { operandsIn, rangeOf } from "./ranges.ts";
import {
  type Conversion,
  keyOf,
  type Named,
  openRelation,
  type Relation,
  relationOf,
  type Scope,
  storedName,
} from "./scope.ts";
import type { Range } from "./source.ts";

export interface Part {
  readonly sources: readonly Source[];
  readonly relations: readonly Relation[];
  readonly visible: readonly Named[];
}

const NOTHING: Part = { sources: [], relations: [], visible: [] };
const JOINS: Readonly<Record<string, JoinType>> = {
  ...{ Join: "inner", Inner: "inner", StraightJoin: "inner", CrossJoin: "cross" },
  ...{ Left: "left", LeftOuter: "left", Right: "right", RightOuter: "right", FullOuter: "full" },
};
const STRAIGHT_JOIN = { text: "STRAIGHT_JOIN", feature: "straight-join" };
const HINT_WORDS = /^(?:NOT|INDEXED|USE|FORCE|IGNORE|INDEX|KEY|FOR|JOIN|ORDER|GROUP|BY)$/;

function partOf(source: Source, relation: Relation): Part {
  return { sources: [source], relations: [relation], visible: relation.columns };
}

function beside(scope: Scope, { relations, visible }: Part): Scope {
  return {
    ...scope,
    relations: [...scope.relations, ...relations],
    visible: [...scope.visible, ...visible],
  };
}

export function nameIn({ source }: Conversion, parts: unknown): string[] {
  return listAt(parts).map((part) => source.nameOf(part));
}

export function aliasIn({ source }: Conversion, node: Ast): string | undefined {
  return node.alias ? source.nameOf(at(node, "alias", "name")) : undefined;
}

function hintOf({ source }: Conversion, table: Ast): Clause | undefined {
  const count = listAt(table, "index_hints").length + listAt(table, "index_directives").length;
  if (count === 0) return undefined;
  const [, before] = source.hullOf([table.name, table.alias]);
  let last = before;
  for (let left = count; left > 0; left--) {
    last = source.keyAt(last + 1) === "NOT" ? last + 2 : source.throughAll(last, HINT_WORDS) + 1;
    if (source.keyAt(last) === "(") last = source.closerOf(last);
  }
  return clause("index-hint", source.text([before + 1, last]));
}

function derivedPart(
  conversion: Conversion,
  node: Ast,
  query: Select,
  wanted: string,
  lateral?: boolean,
): Part {
  const alias = conversion.alias(wanted);
  const { query: body, keys } = renamed(conversion, query, node.alias);
  const source: Source = { kind: "derived", join: "comma", query: body, alias, lateral };
  return partOf(source, { key: keyOf(wanted), alias, columns: columnsOf(body, alias, keys) });
}

function stored(conversion: Conversion, node: Ast, scope: Scope): Part {
  requireOnly(node, "name alias index_hints index_directives");
  const { tables, views } = conversion.catalog;
  const parts = nameIn(conversion, node.name);
  const wanted = aliasIn(conversion, node) ?? parts.at(-1) ?? "";
  const key = keyOf(wanted);
  if (listAt(node, "alias", "columns").length > 0) unparsed("it renames the columns of a table");
  const common = parts.length === 1 ? scope.commonTables.get(keyOf(parts.join())) : undefined;
  if (common) {
    const { source, columns } = commonTableSource(conversion, common, wanted, scope);
    return partOf(source, { key, alias: source.alias, columns });
  }
  const name = storedName([...tables.keys(), ...views.keys()], parts.join(".")) ?? parts.join(".");
  if (keyOf(name) === "dual" && !tables.has(name)) return NOTHING;
  const alias = conversion.alias(keyOf(name) === key ? name : wanted);
  const source = { ...named(name, alias), hint: hintOf(conversion, node) };
  const view = views.get(name);
  if (view) return partOf(source, { key, alias, columns: columnsOf(view, alias) });
  const table = tables.get(name)?.definition;
  return partOf(source, table ? relationOf(table, key, alias) : openRelation(key, alias));
}

/** A column of a function. It may hold values with a mark, which no table would keep. */
function untyped({ source, vocabulary }: Conversion, name: string): ColumnDefinition {
  const type = { name: "", family: FOREIGN, exact: false };
  const marks = source.tokens.some(({ key }) => vocabulary.dealsInMarks(key.toLowerCase()));
  const loose = vocabulary.grammar.types.find((one) => one.name === "");
  return { kind: "definition", name, type: loose && !marks ? loose : type, clauses: [] };
}

function keywordBefore({ source }: Conversion, operand: Ast | undefined): Range {
  const [open] = source.enclosed(rangeOf(source, operand));
  return [open - 1, open - 1];
}

function tableFunction(conversion: Conversion, node: Ast, scope: Scope): Part {
  requireOnly(node, "name alias args lateral with_ordinality array_exprs");
  const { source, vocabulary } = conversion;
  const operands = operandsIn([node.args, node.array_exprs]);
  const [first, name] = node.name
    ? source.hullOf(node.name)
    : keywordBefore(conversion, operands[0]);
  const close = source.closerOf(name + 1) + (node.with_ordinality ? 2 : 0);
  const made = template(conversion, [first, close], operands);
  const call = clause(
    "table-function",
    made.text,
    ...made.operands.map((one) => expression(conversion, one, scope)),
  );
  const called = source.text([name, name]);
  if (vocabulary.functions.get(keyOf(called)) === "volatile") unparsed(`${called} is volatile`);
  const wanted = aliasIn(conversion, node) ?? called;
  const alias = conversion.alias(wanted);
  const listed = listAt(node, "alias", "columns");
  if (listed.some((one) => one.data_type)) unparsed("it declares the columns of a function");
  const columns = listed.map((one) => untyped(conversion, source.nameOf(one.name)));
  const refer = ({ name, type }: ColumnDefinition): Named => ({
    key: keyOf(name),
    expr: column(alias, name, type.family),
  });
  const open: Relation["open"] = (name) => {
    const known = columns.find((one) => keyOf(one.name) === keyOf(name));
    const definition = known ?? untyped(conversion, name);
    if (!known) columns.push(definition);
    return refer(definition).expr;
  };
  const returns = { columns, listed: listed.length > 0 };
  const relation = {
    key: keyOf(wanted),
    alias,
    columns: columns.map(refer),
    open: returns.listed ? undefined : open,
  };
  return partOf({ kind: "function", join: "comma", call, alias, returns }, relation);
}

/** `scope` has the sources before it. */
function operand(conversion: Conversion, factor: unknown, scope: Scope): Part {
  const [tag, node] = variantOf(factor);
  if (tag === "Function" || tag === "UNNEST" || (tag === "Table" && node.args))
    return tableFunction(conversion, node, scope);
  if (tag === "Table") return stored(conversion, node, scope);
  if (tag === "NestedJoin") {
    requireOnly(node, "table_with_joins");
    const inner = chain(conversion, node.table_with_joins as Ast, scope);
    return inner.sources.length > 1
      ? { ...inner, sources: [{ kind: "nested", join: "comma", sources: inner.sources }] }
      : inner;
  }
  if (tag !== "Derived") return unparsed(`the tree has no place for its ${tag}`);
  requireOnly(node, "lateral subquery alias");
  const around = node.lateral ? scope : { ...scope, relations: [], visible: [] };
  const query = conversion.query(conversion, node.subquery as Ast, around);
  return derivedPart(
    conversion,
    node,
    query,
    aliasIn(conversion, node) ?? "s0",
    Boolean(node.lateral),
  );
}

function joinedByNames(left: Part, right: Part, source: Source, using?: readonly string[]): Part {
  const relations = [...left.relations, ...right.relations];
  if (relations.some(({ open }) => open)) unparsed("it joins by names that are not known");
  const has = ({ visible }: Part, wanted: string): Named | undefined =>
    visible.find(({ key }) => key === wanted);
  const keys = using ?? left.visible.map(({ key }) => key).filter((key) => has(right, key));
  const merged = keys.map((key) => {
    const { name, family } = has(left, key)?.expr ?? unparsed(`${key} is no known column`);
    if (unquoted(has(right, key)?.expr.name ?? "") !== unquoted(name))
      unparsed(`${key} is spelt in two ways`);
    return { key, expr: column(undefined, name, family) };
  });
  const others = [...left.visible, ...right.visible].filter(({ key }) => !keys.includes(key));
  const how = using ? { using: merged.map(({ expr }) => expr.name) } : { natural: true };
  return {
    sources: [...left.sources, { ...source, ...how }],
    relations,
    visible: [...merged, ...others],
  };
}

function joined(conversion: Conversion, left: Part, node: Ast, scope: Scope): Part {
  requireOnly(node, "relation join_operator");
  const [operator, constraint] = variantOf(node.join_operator);
  const right = operand(conversion, node.relation, beside(scope, left));
  const join = JOINS[operator] ?? unparsed(`the tree has no place for its ${operator} join`);
  const keywords = operator === "StraightJoin" ? STRAIGHT_JOIN : undefined;
  const source = { ...(right.sources[0] ?? unparsed("it joins no table")), join, keywords };
  const [kind, detail] = variantOf(constraint);
  if (kind === "Natural") return joinedByNames(left, right, source);
  if (kind === "Using")
    return joinedByNames(
      left,
      right,
      source,
      listAt(detail).map((name) => keyOf(nameIn(conversion, name).join())),
    );
  const both = {
    relations: [...left.relations, ...right.relations],
    visible: [...left.visible, ...right.visible],
  };
  // Its own two sides come first, so that a table beyond a comma makes no name ambiguous.
  const sides = { ...scope, ...both, outer: scope };
  const on = kind === "On" ? expression(conversion, detail, sides) : undefined;
  return { ...both, sources: [...left.sources, { ...source, on }] };
}

function chain(conversion: Conversion, node: Ast, scope: Scope): Part {
  let part = operand(conversion, node.relation, scope);
  for (const join of listAt(node, "joins")) part = joined(conversion, part, join, scope);
  return part;
}

export function fromClause(
  conversion: Conversion,
  nodes: readonly Ast[],
  start: Scope,
): { sources: Source[]; scope: Scope } {
  const sources: Source[] = [];
  let scope = start;
  for (const node of nodes) {
    const part = chain(conversion, node, scope);
    sources.push(...part.sources);
    scope = beside(scope, part);
  }
  return { sources, scope };
}
