/**
 * An index made for a condition. Indexes that are drawn before the queries only rarely fit the
 * harder ones.
 */

import { apply, BOOLEAN, IS_NOT_NULL, OR, SYNTAX } from "../sql/build.ts";
import type { Table } from "../sql/catalog.ts";
import { printExpr } from "../sql/print-query.ts";
import { isAggregate, ownNodes } from "../sql/roles.ts";
import type { CreateIndex, Expr, IndexTerm, Node, Query } from "../sql/tree.ts";
import { nodesOf, qualify, visit } from "../sql/walk.ts";
import type { SchemaBuilder } from "./builder.ts";
import type { Context } from "./context.ts";
import type { Operator } from "./grammar.ts";
import { nearMiss } from "./near-miss.ts";
import { predicate } from "./predicate.ts";
import { type Field, type Relation, scopeOfFields } from "./scope.ts";

const ODDS = {
  ordered: 0.5,
  filteredOrder: 0.45,
  covering: 0.2,
  unrelatedColumn: 0.15,
  partial: 0.4,
  partialForPart: 0.1,
  collatedForPattern: 0.5,
  unique: 0.12,
  uniqueOrder: 0.35,
};
const PARTIAL_CONDITIONS = { same: 0.47, missed: 0.25, notNull: 0.18, widened: 0.1 };
const MOST_TERMS = 3;

/** What a query has that could stand in an index on one of its tables. */
interface Material {
  readonly operands: Expr[];
  readonly conditions: Expr[];
  /** Expressions inside the operands, whose values an index could also supply. */
  readonly inner: Expr[];
  readonly aggregated: Expr[];
  /** Those of the operands that are matched against a pattern. */
  readonly matched: Expr[];
}

function gather(root: Node, alias: string, { definition }: Table): Material {
  const material: Material = {
    operands: [],
    conditions: [],
    inner: [],
    aggregated: [],
    matched: [],
  };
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
      if (isAggregate(expr))
        material.aggregated.push(...expr.args.filter((_, at) => parts[at] === "own"));
      const [first] = expr.args;
      if (first && parts[0] === "own" && (expr.form as Partial<Operator>).wildcards)
        material.matched.push(first);
      const fit =
        !expr.form.role && !(expr.form as Partial<Operator>).queryOnly && !parts.includes("unfit");
      if (fit) verdict = parts.includes("own") ? "own" : "constant";
    }
    if (verdict !== "own" || expr.family === SYNTAX) return verdict;
    if (expr.family === BOOLEAN && expr.kind === "apply") material.conditions.push(expr);
    else if (tested) material.operands.push(expr);
    else if (expr.kind === "apply") material.inner.push(expr);
    return verdict;
  };
  const look = (node: Node): boolean => {
    const condition = ("on" in node && node.on) || ("where" in node && node.where);
    if (condition && condition.kind === "column" && sort(condition, false) === "own")
      material.conditions.push(condition);
    if (node.kind !== "apply" && node.kind !== "column") return true;
    sort(node, true);
    for (const inner of ownNodes(node, ({ kind }) => kind === "subquery")) visit(inner, look);
    return false;
  };
  visit(root, look);
  return material;
}

function isOwn(expr: Expr, { operands }: Material): boolean {
  return operands.includes(expr);
}

/**
 * The keys by which a SELECT of the query sorts, groups or picks, as far as they are the table's.
 */
function orderKeys({ random }: Context, query: Query, material: Material): Expr[] {
  const lists: (readonly Expr[])[] = [];
  visit(query, (node) => {
    if (node.kind !== "select" && node.kind !== "window") return;
    const items = node.kind === "select" ? node.items : [];
    const sortKeys = (node.orderBy ?? []).flatMap(({ by }) =>
      typeof by === "string" ? (items.find(({ name }) => name === by)?.expr ?? []) : by,
    );
    if (node.kind === "window") lists.push([...node.partitionBy, ...sortKeys]);
    else
      lists.push(sortKeys, node.groupBy ?? [], node.distinct ? items.map(({ expr }) => expr) : []);
    for (const { expr } of items)
      if (expr.kind === "apply" && expr.form.role && expr.form.picksOperand) lists.push(expr.args);
  });
  const own = lists.map((keys) => keys.filter((key) => isOwn(key, material)));
  const keys = random.pickIfAny(own.filter(({ length }) => length > 0)) ?? [];
  return keys.slice(0, random.few(1, MOST_TERMS));
}

function drawTerms(
  context: Context,
  query: Query,
  material: Material,
  own: readonly Expr[],
): Expr[] {
  const { random, grammar } = context;
  const expressions = grammar.indexes.expressions && context.has("expression-index");
  const indexable = ({ kind }: Expr): boolean => kind === "column" || expressions;
  const ordered = random.chance(ODDS.ordered) ? orderKeys(context, query, material) : [];
  const tested = random.sample(material.operands.filter(indexable), random.few(1, MOST_TERMS));
  let terms = ordered.length > 0 ? ordered.filter(indexable) : tested;
  // The order of an index also serves the rows that a condition on its first term selects.
  const filtered = ordered.length > 0 && random.chance(ODDS.filteredOrder);
  const selecting = filtered
    ? material.operands.filter(
        (one) => indexable(one) && !ordered.some((key) => Bun.deepEquals(key, one)),
      )
    : [];
  if (selecting.length > 0) terms = [random.pick(selecting), ...terms];
  else if (random.chance(ODDS.unrelatedColumn)) terms = [random.pick(own), ...terms.slice(0, 1)];
  else if (terms.length > 0 && random.chance(ODDS.covering)) terms = [...terms, ...own];
  const supplied = expressions && random.flip() ? random.pickIfAny(material.inner) : undefined;
  if (supplied) terms = [...terms, supplied];
  // An index in the order of the groups may also hold what is aggregated.
  if (ordered.length > 0 && random.flip())
    terms = [...terms, ...material.aggregated.filter(indexable)];
  const texts = terms.map((term) => printExpr(qualify(term, undefined)));
  const distinct = terms.filter((_, at) => texts.indexOf(texts[at] ?? "") === at);
  return context.has("multi-column-index") ? distinct : distinct.slice(0, 1);
}

/** One of the query's conditions, or one that an optimizer might take to follow from them. */
function partialCondition(
  context: Context,
  { conditions, operands, inner }: Material,
  declared: readonly Field[],
): Expr | undefined {
  const { random } = context;
  const scope = scopeOfFields(declared, true);
  const kind = random.outcome(PARTIAL_CONDITIONS);
  if (kind === "notNull") {
    const value = random.pickIfAny([
      ...nodesOf([conditions, operands], "column"),
      ...operands,
      ...inner,
    ]);
    return value && apply(IS_NOT_NULL, [value]);
  }
  const condition = random.pickIfAny(conditions);
  if (!condition || kind === "same") return condition;
  if (kind === "missed" || !context.has("or")) return nearMiss(context, scope, condition);
  const other = random.flip() ? random.pick(conditions) : predicate(context, scope, 0);
  return apply(OR, random.sample([condition, other], 2));
}

/** Only under some collations does an index have the rows with one prefix together. */
function forPattern(context: Context, term: Expr, { matched }: Material): Expr {
  const fits = matched.includes(term) && context.grammar.indexes.expressions;
  const collation =
    fits &&
    context.maybe("collate", ODDS.collatedForPattern) &&
    context.operator("collate", term.family, true);
  return collation ? apply(collation, [term], term.family) : term;
}

/**
 * On what the query, or a `part` of it, tests, sorts or returns; at times only for the rows that
 * meet one of its conditions, or nearly.
 */
export function tailoredIndex(
  builder: SchemaBuilder,
  query: Query,
  { alias, table, columns }: Relation,
  part: Node = query,
): CreateIndex | undefined {
  const { context } = builder;
  if (!table || !context.grammar.abilities(table.definition).alterable) return undefined;
  const { partial } = context.grammar.indexes;
  const material = gather(part, alias, table);
  const declared = columns.slice(0, table.definition.columns.length);
  const own = declared.map(({ expr }) => expr);
  const exprs = drawTerms(context, query, material, own);
  if (exprs.length === 0) return undefined;
  // Uniqueness lets an optimizer leave out the later sort keys, or the grouping itself.
  const sorts = query.kind === "select" && !!(query.orderBy || query.groupBy || query.distinct);
  const where =
    partial && context.maybe("partial-index", part === query ? ODDS.partial : ODDS.partialForPart)
      ? partialCondition(context, material, declared)
      : undefined;
  return builder.refine<CreateIndex>(context.grammar.indexRules, {
    kind: "create-index",
    name: builder.fresh("i"),
    table: table.name,
    unique: context.maybe("unique-index", sorts ? ODDS.uniqueOrder : ODDS.unique),
    terms: exprs
      .map((expr) => forPattern(context, expr, material))
      .map((expr): IndexTerm => ({ kind: "term", expr: qualify(expr, undefined), modifiers: [] })),
    options: [],
    where: qualify(where, undefined),
  });
}
