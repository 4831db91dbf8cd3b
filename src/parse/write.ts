/** UPDATE, DELETE, MERGE and an INSERT with a query. */

import { CORE, item } from "../sql/build.ts";
import { columnHas } from "../sql/catalog.ts";
import type { CreateTable, Expr, Form, Item, MergeAction, Write } from "../sql/tree.ts";
import { qualify, some } from "../sql/walk.ts";
import { type Ast, at, listAt, requireOnly, unparsed, variantOf } from "./ast.ts";
import { expression } from "./expression.ts";
import { selectList } from "./outputs.ts";
import {
  type Conversion,
  inside,
  keyOf,
  partsOf,
  relationOf,
  type Scope,
  storedName,
} from "./scope.ts";
import { aliasIn, fromClause, nameIn } from "./sources.ts";

const WHEN: Readonly<Record<string, MergeAction["when"]>> = {
  Matched: "MATCHED",
  NotMatched: "NOT MATCHED",
  NotMatchedByTarget: "NOT MATCHED",
  NotMatchedBySource: "NOT MATCHED BY SOURCE",
};

interface Target {
  readonly table: CreateTable;
  readonly scope: Scope;
}

function targetNamed(
  conversion: Conversion,
  parts: readonly string[],
  alias: string | undefined,
  outer: Scope,
): Target {
  const { tables } = conversion.catalog;
  const name = storedName(tables.keys(), parts.join("."));
  const table = tables.get(name ?? "")?.definition ?? unparsed("it writes to no known table");
  conversion.alias(partsOf(table.name).at(-1) ?? "");
  const relation = relationOf(table, keyOf(alias ?? parts.at(-1) ?? ""), table.name);
  return { table, scope: { ...inside(outer), relations: [relation], visible: relation.columns } };
}

function targetOf(conversion: Conversion, factor: unknown, outer: Scope): Target {
  const node = at(factor, "Table") ?? unparsed("it writes to no known table");
  requireOnly(node, "name alias");
  return targetNamed(conversion, nameIn(conversion, node.name), aliasIn(conversion, node), outer);
}

function onlyTable(node: unknown): unknown {
  return listAt(node, "joins").length > 0 ? unparsed("it writes to a join") : at(node, "relation");
}

function columnNamed(conversion: Conversion, { columns }: CreateTable, parts: unknown): string {
  const wanted = keyOf(nameIn(conversion, parts).at(-1) ?? "");
  return (
    columns.find(({ name }) => keyOf(name) === wanted)?.name ??
    unparsed(`${wanted} is no known column`)
  );
}

function columnList(conversion: Conversion, table: CreateTable, listed: readonly Ast[]): string[] {
  if (listed.length > 0) return listed.map((name) => columnNamed(conversion, table, name));
  return table.columns.filter((one) => !columnHas(one, "generated")).map(({ name }) => name);
}

function assignments(
  conversion: Conversion,
  nodes: readonly Ast[],
  { table, scope }: Target,
): Item[] {
  return nodes.flatMap((node) => {
    const [tag, target] = variantOf(node.target);
    const names = tag === "Tuple" ? listAt(target) : [target];
    const values = tag === "Tuple" ? listAt(node, "value", "Tuple") : [node.value as Ast];
    if (values.length !== names.length) unparsed("it assigns the row of a query");
    return values.map((value, position) =>
      item(expression(conversion, value, scope), columnNamed(conversion, table, names[position])),
    );
  });
}

function optional(conversion: Conversion, node: unknown, scope: Scope): Expr | undefined {
  return node ? expression(conversion, node as Ast, scope) : undefined;
}

function returning(conversion: Conversion, node: Ast, { scope }: Target): Item[] | undefined {
  if (listAt(node, "returning").length === 0) return undefined;
  const items = selectList(conversion, listAt(node, "returning"), scope);
  const alone = scope.relations.length === 1 && !some(items, ({ kind }) => kind === "subquery");
  return alone ? qualify(items, undefined) : items;
}

/** The words before the table's name, unless they are the standard ones. */
function headOf(
  { source }: Conversion,
  start: unknown,
  name: unknown,
  standard: string,
): Form | undefined {
  const text = source.text([source.hullOf(start)[0], source.hullOf(name)[0] - 1]).toUpperCase();
  return text === standard ? undefined : { text: `${text} $1`, feature: CORE };
}

function update(conversion: Conversion, node: Ast, outer: Scope): Write {
  requireOnly(node, "table assignments from selection returning or");
  const factor = onlyTable(node.table);
  const { table, scope: own } = targetOf(conversion, factor, outer);
  const { sources, scope } = fromClause(conversion, listAt(node, "from", "AfterSet"), own);
  return {
    kind: "update",
    head: headOf(conversion, node.update_token, factor, "UPDATE"),
    table: table.name,
    assignments: assignments(conversion, listAt(node, "assignments"), { table, scope }),
    from: sources.length > 0 ? sources : undefined,
    where: optional(conversion, node.selection, scope),
    returning: returning(conversion, node, { table, scope }),
  };
}

function remove(conversion: Conversion, node: Ast, outer: Scope): Write {
  requireOnly(node, "from using selection returning");
  const [only, ...others] = listAt(variantOf(node.from)[1]);
  if (others.length > 0) unparsed("it writes to a join");
  const { table, scope: own } = targetOf(conversion, onlyTable(only), outer);
  const { sources, scope } = fromClause(conversion, listAt(node, "using"), own);
  return {
    kind: "delete",
    table: table.name,
    from: sources.length > 0 ? sources : undefined,
    where: optional(conversion, node.selection, scope),
    returning: returning(conversion, node, { table, scope }),
  };
}

function insert(conversion: Conversion, node: Ast, outer: Scope): Write {
  requireOnly(node, "into table columns source returning or ignore replace_into");
  const name = at(node, "table", "TableName");
  const target = targetNamed(conversion, nameIn(conversion, name), undefined, outer);
  const { table } = target;
  const source = at(node, "source") ?? unparsed("it has no query");
  const copiesTable =
    listAt(source, "body", "Select", "from").length === 1 &&
    !at(source, "body", "Select", "selection");
  const query = conversion.query(conversion, source, outer, copiesTable ? "rows only" : undefined);
  const listed = listAt(node, "columns");
  return {
    kind: "insert",
    head: headOf(conversion, node.insert_token, name, "INSERT INTO"),
    table: table.name,
    columns: columnList(conversion, table, listed),
    positional: listed.length === 0,
    rows: [],
    query,
    returning: returning(conversion, node, target),
  };
}

function action(conversion: Conversion, node: Ast, target: Target, sourceOnly: Scope): MergeAction {
  const when = WHEN[String(node.clause_kind)] ?? unparsed("the tree has no place for its action");
  const scope = when === "NOT MATCHED" ? sourceOnly : target.scope;
  const [tag, body] = variantOf(node.action);
  const start = {
    kind: "action",
    when,
    where: optional(conversion, node.predicate, scope),
  } as const;
  if (tag === "Update")
    return {
      ...start,
      verb: "UPDATE",
      assignments: assignments(conversion, listAt(body, "kind", "Set"), target),
    };
  if (tag !== "Insert")
    return { ...start, verb: tag === "Delete" ? "DELETE" : "DO NOTHING", assignments: [] };
  const names = columnList(conversion, target.table, listAt(body, "columns"));
  const values = listAt(body, "kind", "Values", "rows", 0, "content");
  const given = values.map((value, position) =>
    item(expression(conversion, value, scope), names[position] ?? ""),
  );
  return { ...start, verb: "INSERT", assignments: given };
}

function merge(conversion: Conversion, node: Ast, outer: Scope): Write {
  requireOnly(node, "into table source on clauses");
  const { table, scope: own } = targetOf(conversion, node.table, outer);
  const { sources, scope } = fromClause(conversion, [{ relation: node.source }], own);
  const sourceOnly = {
    ...scope,
    relations: scope.relations.slice(1),
    visible: scope.visible.slice(own.visible.length),
  };
  return {
    kind: "merge",
    table: table.name,
    from: sources,
    on: expression(conversion, node.on as Ast, scope),
    actions: listAt(node, "clauses").map((one) =>
      action(conversion, one, { table, scope }, sourceOnly),
    ),
  };
}

export const WRITES: Readonly<Record<string, typeof update>> = {
  Update: update,
  Delete: remove,
  Insert: insert,
  Merge: merge,
};
