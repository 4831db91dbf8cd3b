/**
 * What users' queries have that the grammar lacks, in forms that the generator can use anywhere.
 */

import { BOOLEAN, conjunctsOf, FOREIGN, literal, SYNTAX } from "../sql/build.ts";
import { printExpr } from "../sql/print-query.ts";
import type { Apply, Expr, Query } from "../sql/tree.ts";
import { nodesOf, qualify, some } from "../sql/walk.ts";
import type { Grammar, Operator } from "./grammar.ts";
import type { Relation } from "./scope.ts";

/** All the borrowed operators together weigh as much as the grammar's comparisons. */
const BORROWED_WEIGHT = 30;
const MOST_WEIGHT = 8;
/** The weight of an operator whose constants are drawn anew, which it may well refuse. */
const OTHER_CONSTANTS = 0.3;

function conditionsIn(queries: readonly Query[]): Expr[] {
  const selects = nodesOf(queries, "select");
  const conditions = [...queries, ...selects].flatMap(({ where, from = [] }) => [
    where,
    ...from.map(({ on }) => on),
  ]);
  return conditions.flatMap(conjunctsOf);
}

/** As it was, and with its constants as part of it: those are often paths, units or patterns. */
function operatorsFrom(expr: Apply, isCondition: boolean, { looseness }: Grammar): Operator[] {
  const { form, args } = expr;
  const variables = args.filter(({ kind }) => kind !== "literal");
  const guessed = looseness > 0 ? (variables[0]?.family ?? FOREIGN) : FOREIGN;
  const own = expr.family === FOREIGN ? guessed : expr.family;
  const common = { ...form, result: isCondition ? BOOLEAN : own, weight: 1 };
  const families = (operands: readonly Expr[]): string[] =>
    operands.map(({ family }) => (looseness > 0 ? "any" : family));
  const open = { ...common, operands: families(args) };
  if (
    variables.length === args.length ||
    args.some((arg) => arg.kind === "literal" && /\$[\d*]/.test(arg.sql))
  )
    return [open];
  const placed = args.map((arg) =>
    arg.kind === "literal" ? arg : literal(`$${variables.indexOf(arg) + 1}`, arg.family),
  );
  return [
    { ...open, weight: OTHER_CONSTANTS },
    { ...common, text: printExpr({ ...expr, args: placed }), operands: families(variables) },
  ];
}

export function borrowedOperators(queries: readonly Query[], grammar: Grammar): Operator[] {
  const conditions = conditionsIn(queries);
  const usable = nodesOf(queries, "apply").filter(
    ({ form, args, family }) =>
      form.foreign &&
      !form.role &&
      family !== SYNTAX &&
      args.some(({ kind }) => kind !== "literal") &&
      args.every((arg) => arg.family !== SYNTAX),
  );
  const all = usable.flatMap((expr) => operatorsFrom(expr, conditions.includes(expr), grammar));
  const different = [
    ...new Map(all.map((one) => [`${one.text} ${one.operands} ${one.result}`, one])).values(),
  ];
  const weight = Math.min(MOST_WEIGHT, BORROWED_WEIGHT / different.length);
  return different.map((operator) => ({ ...operator, weight: weight * operator.weight }));
}

/**
 * A table with the conditions that the queries have on it alone, which are then varied and
 * combined.
 */
export function withBorrowedConditions(relation: Relation, queries: readonly Query[]): Relation {
  const aliases = nodesOf(queries, "named").flatMap(({ name, alias }) =>
    name === relation.alias ? alias : [],
  );
  const own = conditionsIn(queries).filter((term) => {
    const tables = new Set(nodesOf(term, "column").map(({ table }) => table ?? ""));
    const [table = ""] = tables;
    return (
      tables.size === 1 &&
      [...aliases, relation.alias].includes(table) &&
      !some(term, ({ kind }) => kind === "subquery")
    );
  });
  return { ...relation, conditions: [...relation.conditions, ...qualify(own, relation.alias)] };
}
