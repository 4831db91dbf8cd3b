/** What the names in a user's statement stand for. */

import { column, FOREIGN, unquoted } from "../sql/build.ts";
import { type Catalog, queryableColumns } from "../sql/catalog.ts";
import type { ColumnRef, CreateTable, Expr, Item, Select, Window } from "../sql/tree.ts";
import { type Ast, unparsed } from "./ast.ts";
import type { Source } from "./source.ts";
import type { Vocabulary } from "./vocabulary.ts";

/** Each use of a common table expression may be a copy, so a short text can have many. */
const MOST_SOURCES = 500;

/** Names that differ only in quotes or case count as the same. */
export function keyOf(name: string): string {
  return unquoted(name).toLowerCase();
}

/** A name, cut at its dots. */
export function partsOf(name: string): string[] {
  return name.match(/"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|[^.]+/g) ?? [];
}

/** The name under which a table or a view is known. A schema counts only where both have one. */
export function storedName(known: Iterable<string>, name: string): string | undefined {
  const [wanted, schema] = partsOf(name).map(keyOf).reverse();
  const fitting = [...known].filter((one) => {
    const [own, ownSchema] = partsOf(one).map(keyOf).reverse();
    return own === wanted && (!schema || !ownSchema || schema === ownSchema);
  });
  return fitting.length > 1 ? fitting.find((one) => one === name) : fitting[0];
}

export interface Named {
  /** By which the user's statement refers to it. */
  readonly key: string;
  readonly expr: ColumnRef;
}

export interface Relation {
  readonly key: string;
  /** In the tree. */
  readonly alias: string | undefined;
  /** Those that `*` stands for. */
  readonly columns: readonly Named[];
  readonly hidden?: readonly Named[];
  /** Its columns are not known, so any name that nothing else has is taken for one. */
  readonly open?: (name: string) => ColumnRef;
}

export interface CommonTable {
  readonly definition: Ast;
  /** What its body can refer to. */
  readonly scope: Scope;
}

/** A common table expression as the tree has it, in the FROM clause that first reads it. */
export interface Instance {
  readonly alias: string;
  readonly columns: readonly Named[];
}

export interface Scope {
  readonly relations: readonly Relation[];
  /** The columns of all the relations, with those that USING has merged once. */
  readonly visible: readonly Named[];
  readonly commonTables: ReadonlyMap<string, CommonTable>;
  readonly instances: Map<CommonTable, Instance>;
  /** The select list, whose names later clauses may use. */
  readonly outputs?: readonly Item[];
  readonly window?: (name: string) => Window;
  readonly outer?: Scope;
}

export function emptyScope(): Scope {
  return { relations: [], visible: [], commonTables: new Map(), instances: new Map() };
}

/** The scope of a query inside this one, before its FROM clause. */
export function inside(outer: Scope): Scope {
  const { commonTables, instances } = outer;
  return { relations: [], visible: [], commonTables, instances: new Map(instances), outer };
}

export function relationOf(table: CreateTable, key: string, alias: string | undefined): Relation {
  const all = queryableColumns(table).map(({ name, type }) => ({
    key: keyOf(name),
    expr: column(alias, name, type.family),
  }));
  const shown = table.columns.length;
  return { key, alias, columns: all.slice(0, shown), hidden: all.slice(shown) };
}

export function openRelation(key: string, alias: string): Relation {
  return { key, alias, columns: [], open: (name) => column(alias, name, FOREIGN) };
}

function only(candidates: readonly Named[], name: string): ColumnRef | undefined {
  const fitting = candidates.filter(({ key }) => key === keyOf(name));
  if (fitting.length > 1) unparsed(`${name} may mean several columns`);
  return fitting[0]?.expr;
}

function knownColumn(scope: Scope | undefined, name: string): Expr | undefined {
  if (!scope) return undefined;
  const own =
    only(scope.visible, name) ??
    only(
      scope.relations.flatMap(({ hidden = [] }) => hidden),
      name,
    ) ??
    scope.outputs?.find((output) => keyOf(output.name) === keyOf(name))?.expr;
  if (own) return own;
  const outer = knownColumn(scope.outer, name);
  const [open, ...others] = scope.relations.flatMap((relation) => relation.open ?? []);
  if (open && (outer || others.length > 0)) unparsed(`it is not known which source has ${name}`);
  return open?.(name) ?? outer;
}

/** A source's name alone stands for its row. */
function wholeRow(scope: Scope | undefined, name: string): Expr {
  if (!scope) return unparsed(`${name} is no known column`);
  const alias = scope.relations.find(({ key }) => key === keyOf(name))?.alias;
  return alias ? column(alias, "*", FOREIGN) : wholeRow(scope.outer, name);
}

export function relationNamed(scope: Scope | undefined, name: string): Relation {
  if (!scope) return unparsed(`${name} is no source of the query`);
  return scope.relations.find(({ key }) => key === keyOf(name)) ?? relationNamed(scope.outer, name);
}

export function resolve(scope: Scope, parts: readonly string[]): Expr {
  const [name = "", table] = parts.toReversed();
  if (table === undefined) return knownColumn(scope, name) ?? wholeRow(scope, name);
  const { alias, columns, hidden = [], open } = relationNamed(scope, table);
  if (name === "*") return column(alias, name, FOREIGN);
  return (
    only([...columns, ...hidden], name) ?? open?.(name) ?? unparsed(`${name} is no known column`)
  );
}

/** What the parts of one statement share while it is converted. */
export class Conversion {
  /** Common table expressions that nothing has read so far. */
  readonly unread = new Set<CommonTable>();
  private aliases = new Set<string>();
  private sources = 0;

  /** `query` converts a subquery, and is given here because that recursion needs a knot. */
  constructor(
    readonly source: Source,
    readonly vocabulary: Vocabulary,
    readonly catalog: Catalog,
    readonly query: (conversion: Conversion, node: Ast, scope: Scope, use?: "rows only") => Select,
  ) {}

  /** No two sources of a statement have one alias, so that any part of it can be moved. */
  alias(wanted: string, isCommonTable = false): string {
    const { tables, views } = this.catalog;
    const isFree = (name: string): boolean =>
      !this.aliases.has(keyOf(name)) &&
      !(isCommonTable && storedName([...tables.keys(), ...views.keys()], name));
    let alias = wanted;
    for (let number = 0; !isFree(alias); number++) alias = `a${number}`;
    this.aliases.add(keyOf(alias));
    if (++this.sources > MOST_SOURCES) unparsed("it has too many sources");
    return alias;
  }

  /** Converts something that is then thrown away, so that its aliases stay free. */
  onTrial<T>(convert: () => T): T {
    const before = new Set(this.aliases);
    const made = convert();
    this.aliases = before;
    return made;
  }
}
