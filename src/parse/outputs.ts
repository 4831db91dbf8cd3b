/** Select lists, and the names under which other queries read them. */

import { column, item, outputName, TRUE } from "../sql/build.ts";
import type { Expr, Item, Select } from "../sql/tree.ts";
import { type Ast, at, listAt, requireOnly, unparsed, variantOf } from "./ast.ts";
import { expression } from "./expression.ts";
import { type Conversion, keyOf, type Named, relationNamed, type Scope } from "./scope.ts";

interface Output {
  readonly expr: Expr;
  readonly name: string | undefined;
}

function outputsOf(conversion: Conversion, node: Ast, scope: Scope): Output[] {
  const { source } = conversion;
  const [tag, body] = variantOf(node);
  const all = (columns: readonly Named[]): Output[] =>
    columns.map(({ expr }) => ({ expr, name: expr.name }));
  if (tag === "Wildcard") {
    requireOnly(body, "");
    return all(scope.visible);
  }
  const parts = listAt(body, "CompoundIdentifier").map((part) => source.nameOf(part));
  if (parts.at(-1) === "*") return all(relationNamed(scope, parts.at(-2) ?? "").columns);
  if (tag === "UnnamedExpr") {
    const expr = expression(conversion, body, scope);
    return [{ expr, name: expr.kind === "column" ? expr.name : undefined }];
  }
  if (tag !== "ExprWithAlias") return unparsed(`the tree has no place for its ${tag}`);
  const name = source.nameOf(body.alias);
  return [
    {
      expr: expression(conversion, body.expr as Ast, scope),
      name: name.startsWith("'") ? undefined : name,
    },
  ];
}

/** Each item has a name of its own. `*` stands for the columns that are known. */
export function selectList(conversion: Conversion, nodes: readonly Ast[], scope: Scope): Item[] {
  const outputs = nodes.flatMap((node) => outputsOf(conversion, node, scope));
  if (outputs.some(({ expr }) => expr.kind === "column" && expr.name === "*"))
    unparsed("it returns a whole row");
  // A name that is made up must not capture one of the user's.
  const words = conversion.source.tokens.map(({ text }) => text);
  const natural = conversion.source.tokens.some(({ key }) => key === "NATURAL");
  const stored = natural
    ? [...conversion.catalog.tables.values()].flatMap(({ definition }) => definition.columns)
    : [];
  const taken = new Set(
    [...words, ...[...outputs, ...stored].flatMap(({ name }) => name ?? [])].map(keyOf),
  );
  const given = new Set<string>();
  const items = outputs.map(({ expr, name }, position) => {
    if (name && !given.has(keyOf(name)) && given.add(keyOf(name))) return item(expr, name);
    let number = position;
    while (taken.has(outputName(number))) number++;
    taken.add(outputName(number));
    return item(expr, outputName(number));
  });
  return items.length > 0 ? items : [item(TRUE, outputName(0))];
}

export function isLoneStar(nodes: readonly Ast[]): boolean {
  return nodes.length === 1 && variantOf(nodes[0])[0] === "Wildcard";
}

/** `keys` are the user's names for the first of them, where those differ. */
export function columnsOf({ items }: Select, alias: string, keys: readonly string[] = []): Named[] {
  return items.map(({ name, expr }, position) => ({
    key: keys[position] ?? keyOf(name),
    expr: column(alias, name, expr.family),
  }));
}

export function withNames(query: Select, names: readonly string[]): Select {
  const nameOf = (old: string): string =>
    names[query.items.findIndex(({ name }) => name === old)] ?? old;
  return {
    ...query,
    items: query.items.map(({ expr, name }) => item(expr, nameOf(name))),
    orderBy: query.orderBy?.map((key) =>
      typeof key.by === "string" ? { ...key, by: nameOf(key.by) } : key,
    ),
  };
}

/**
 * The query under an alias that may list its columns. VALUES keeps its own names, without which it
 * would be written as a compound, unless a join may need the user's.
 */
export function renamed(
  { source }: Conversion,
  query: Select,
  alias: unknown,
): { query: Select; keys: string[] } {
  const names = listAt(alias, "columns").map((one) => source.nameOf(at(one, "name")));
  const byNames = source.tokens.some(({ key }) => key === "USING" || key === "NATURAL");
  return {
    query: query.values && query.arms && !byNames ? query : withNames(query, names),
    keys: names.map(keyOf),
  };
}
