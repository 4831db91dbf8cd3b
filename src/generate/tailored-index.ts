/** An index made for a condition. Indexes that are drawn before the queries only rarely fit the harder ones. */

import { apply, BOOLEAN, IS_NOT_NULL, SYNTAX } from "../sql/build.ts";
import type { Table } from "../sql/catalog.ts";
import { ownNodes } from "../sql/roles.ts";
import type { CreateIndex, Expr, IndexTerm, Node, Query } from "../sql/tree.ts";
import { qualify, visit } from "../sql/walk.ts";
import type { SchemaBuilder } from "./builder.ts";
import type { Operator } from "./grammar.ts";
import { nearMiss } from "./near-miss.ts";
import { type Relation, scopeOfFields } from "./scope.ts";

const ODDS = {
  unrelatedColumn: 0.2,
  partial: 0.4,
  missedCondition: 0.3,
  notNullCondition: 0.06,
  unique: 0.1,
};

/** What a query has that could stand in an index on one of its tables. */
interface Material {
  readonly operands: Expr[];
  readonly conditions: Expr[];
}

function gather(query: Query, alias: string, { definition }: Table): Material {
  const material: Material = { operands: [], conditions: [] };
  const sort = (expr: Expr, tested: boolean): "constant" | "own" | "unfit" => {
    if (expr.kind === "literal") return "constant";
    let verdict: "constant" | "own" | "unfit" = "unfit";
    if (expr.kind === "column") {
      if (expr.table === alias && definition.columns.some(({ name }) => name === expr.name))
        verdict = "own";
    } else if (expr.kind === "apply") {
      const testing =
        expr.family === BOOLEAN || expr.family === SYNTAX || expr.form.role !== undefined;
      const parts = expr.args.map((arg) => sort(arg, testing));
      const fit =
        !expr.form.role && !(expr.form as Partial<Operator>).queryOnly && !parts.includes("unfit");
      if (fit) verdict = parts.includes("own") ? "own" : "constant";
    }
    if (verdict !== "own" || expr.family === SYNTAX) return verdict;
    if (expr.family === BOOLEAN && expr.kind === "apply") material.conditions.push(expr);
    else if (tested) material.operands.push(expr);
    return verdict;
  };
  const look = (node: Node): boolean => {
    if (node.kind !== "apply" && node.kind !== "column") return true;
    sort(node, true);
    for (const inner of ownNodes(node, ({ kind }) => kind === "subquery")) visit(inner, look);
    return false;
  };
  visit(query, look);
  return material;
}

/** On what the query tests, groups or returns; at times only for the rows that meet one of its conditions, or nearly. */
export function tailoredIndex(
  builder: SchemaBuilder,
  query: Query,
  { alias, table, columns }: Relation,
): CreateIndex | undefined {
  const { context, random } = builder;
  if (!table || !context.grammar.abilities(table.definition).alterable) return undefined;
  const { expressions, partial } = context.grammar.indexes;
  const { operands, conditions } = gather(query, alias, table);
  const usable = operands.filter(
    ({ kind }) => kind === "column" || (expressions && context.has("expression-index")),
  );
  const stranger = random.chance(ODDS.unrelatedColumn)
    ? random.pickIfAny(columns.slice(0, table.definition.columns.length))
    : undefined;
  const drawn = stranger
    ? [
        stranger.expr,
        ...random.sample(usable, context.has("multi-column-index") ? random.below(2) : 0),
      ]
    : random.sample(usable, context.has("multi-column-index") ? random.between(1, 3) : 1);
  const exprs = drawn.filter((expr, at) => drawn.indexOf(expr) === at);
  if (exprs.length === 0) return undefined;
  let where =
    partial && context.maybe("partial-index", ODDS.partial)
      ? random.pickIfAny(conditions)
      : undefined;
  if (where && random.chance(ODDS.missedCondition)) {
    where = nearMiss(
      context,
      scopeOfFields(columns.slice(0, table.definition.columns.length), true),
      where,
    );
  } else if (partial && context.maybe("partial-index", ODDS.notNullCondition))
    where = apply(IS_NOT_NULL, [random.pick(exprs)]);
  return builder.refine<CreateIndex>(context.grammar.indexRules, {
    kind: "create-index",
    name: builder.fresh("i"),
    table: table.name,
    unique: context.maybe("unique-index", ODDS.unique),
    terms: exprs.map(
      (expr): IndexTerm => ({ kind: "term", expr: qualify(expr, undefined), modifiers: [] }),
    ),
    options: [],
    where: qualify(where, undefined),
  });
}
