/** A whole query: its arms, its order and its limit. */

import { derived, item, select } from "../sql/build.ts";
import { printExpr, valuesName } from "../sql/print-query.ts";
import type { Arm, Ordering, Select } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import { type Ast, at, listAt, requireOnly, unparsed, variantOf } from "./ast.ts";
import { withCommonTables } from "./common-tables.ts";
import { expression, ordering } from "./expression.ts";
import { columnsOf } from "./outputs.ts";
import { rangeOf } from "./ranges.ts";
import { type Conversion, inside, keyOf, type Scope } from "./scope.ts";
import { type Core, outputAt, selectCore } from "./select-core.ts";

/** In place of no limit, where there is an offset. */
const ALL_ROWS = 2 ** 31 - 1;

function hasOwnClauses({ orderBy, limit, fence }: Select): boolean {
  return !!orderBy?.length || limit !== undefined || fence !== undefined;
}

/** The same rows from a query to which arms or clauses can be added. */
function over(conversion: Conversion, query: Select): Select {
  const alias = conversion.alias("s0");
  const items = columnsOf(query, alias).map(({ expr }) => item(expr, expr.name));
  return select(items, [derived(query, alias)]);
}

function values(conversion: Conversion, node: Ast, scope: Scope): Select {
  const [first, ...later] = listAt(node, "rows").map((row) => {
    const cells = listAt(row, "content").map((cell) => expression(conversion, cell, inside(scope)));
    return select(
      cells.map((expr, position) => item(expr, valuesName(position))),
      [],
    );
  });
  const arms = later.map((query): Arm => ({ kind: "arm", operator: "UNION ALL", query }));
  return {
    ...(first ?? unparsed("it has no rows")),
    arms: arms.length > 0 ? arms : undefined,
    values: true,
  };
}

/** Arms without parentheses stay in one list, so that the engine's own precedence holds. */
function compound(conversion: Conversion, node: Ast, scope: Scope): Select {
  const quantifier = String(node.set_quantifier);
  if (!/^(?:All|None|Distinct)$/.test(quantifier)) unparsed("it combines queries by their names");
  const operator = `${node.op}${quantifier === "All" ? " ALL" : ""}`.toUpperCase();
  const left = body(conversion, node.left, scope, false).query;
  const right = body(conversion, node.right, scope, false).query;
  const enclosed =
    variantOf(node.left)[0] !== "SetOperation" &&
    (hasOwnClauses(left) || (left.arms && operator !== "UNION ALL"));
  const first = enclosed ? over(conversion, left) : left;
  const listed = variantOf(node.right)[0] === "SetOperation";
  const added: Arm[] = listed
    ? [{ kind: "arm", operator, query: { ...right, arms: undefined } }, ...(right.arms ?? [])]
    : [{ kind: "arm", operator, query: right }];
  return { ...first, values: undefined, arms: [...(first.arms ?? []), ...added] };
}

function body(conversion: Conversion, node: unknown, scope: Scope, keepsStar: boolean): Core {
  const [tag, inner] = variantOf(node);
  if (tag === "Select") return selectCore(conversion, inner, scope, keepsStar);
  if (tag === "Query") return { query: query(conversion, inner, scope) };
  if (tag === "Values") return { query: values(conversion, inner, scope) };
  if (tag === "SetOperation") return { query: compound(conversion, inner, scope) };
  return unparsed(`a query holds a ${tag.toUpperCase()}`);
}

function outputNamed(conversion: Conversion, node: unknown, { items }: Select): string | undefined {
  const identifier = at(node, "Identifier");
  const wanted = identifier && keyOf(conversion.source.nameOf(identifier));
  return (outputAt(conversion, node, items) ?? items.find(({ name }) => keyOf(name) === wanted))
    ?.name;
}

/** A constant key sorts nothing, and is left out. */
function sortKey(conversion: Conversion, node: Ast, { query: sorted, scope }: Core): Ordering[] {
  const { source } = conversion;
  const collated = at(node, "expr", "Collate", "expr");
  const output =
    collated && (!scope || at(collated, "Value")) && outputNamed(conversion, collated, sorted);
  if (output) {
    const key = ordering(conversion, node, () => output);
    const collation = source.text([
      rangeOf(source, collated)[1] + 1,
      rangeOf(source, node.expr)[1],
    ]);
    return [{ ...key, direction: `${collation} ${key.direction ?? ""}`.trim(), loose: true }];
  }
  const key = ordering(conversion, node, (by) => {
    const name = outputNamed(conversion, by, sorted);
    if (name) return name;
    const expr = expression(
      conversion,
      by,
      scope ?? unparsed("a compound is sorted by an expression"),
    );
    return sorted.items.find((one) => printExpr(one.expr) === printExpr(expr))?.name ?? expr;
  });
  return typeof key.by === "string" || some(key.by, ({ kind }) => kind !== "literal") ? [key] : [];
}

function countIn({ source }: Conversion, node: unknown): number | undefined {
  if (!node) return undefined;
  const text = source.text(rangeOf(source, node));
  if (/^(?:- ?\d+|null)$/i.test(text)) return undefined;
  return /^\d+$/.test(text) ? Math.min(Number(text), ALL_ROWS) : unparsed("its limit is computed");
}

function limitOf(conversion: Conversion, node: Ast): Partial<Select> {
  const [, clause] = variantOf(node.limit_clause);
  requireOnly(clause, "limit offset");
  const fetch = at(node, "fetch");
  if (fetch) requireOnly(fetch, "quantity with_ties");
  const limit = fetch
    ? (countIn(conversion, fetch.quantity) ?? 1)
    : countIn(conversion, clause.limit);
  const offset = countIn(conversion, at(clause, "offset", "value") ?? clause.offset) || undefined;
  if (limit !== undefined || offset)
    return { limit: limit ?? ALL_ROWS, offset, withTies: fetch?.with_ties ? true : undefined };
  return node.limit_clause ? { fence: conversion.vocabulary.grammar.phrases.fence } : {};
}

/** Where only its rows count, `*` need not be written out. Locks are left out. */
export function query(conversion: Conversion, node: Ast, outer: Scope, use?: "rows only"): Select {
  requireOnly(node, "with body order_by limit_clause fetch locks");
  const keys = listAt(node, "order_by", "kind", "Expressions");
  const limit = limitOf(conversion, node);
  const scope = withCommonTables(conversion, node.with, outer);
  const made = body(conversion, node.body, scope, use !== undefined && keys.length === 0);
  if (keys.length === 0 && Object.keys(limit).length === 0) return made.query;
  const core = hasOwnClauses(made.query) ? { query: over(conversion, made.query) } : made;
  const orderBy = keys.flatMap((key) => sortKey(conversion, key, core));
  return { ...core.query, orderBy: orderBy.length > 0 ? orderBy : undefined, ...limit };
}
