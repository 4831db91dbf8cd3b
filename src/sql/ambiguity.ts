/**
 * Says where SQL would leave the engine a choice. The generator avoids these by construction; the
 * reducer asks.
 */

import { named } from "./build.ts";
import type { Catalog } from "./catalog.ts";
import { printExpr } from "./print-query.ts";
import { freeColumns, relationsRead } from "./references.ts";
import {
  groupingKeys,
  hasAtMostOneRow,
  isAggregate,
  isGrouped,
  isMarked,
  isSingleRowTable,
  ownNodes,
} from "./roles.ts";
import { type Names, namesInside, namesOf, outputsOf, ownColumn, traitsOf } from "./traits.ts";
import type {
  Apply,
  Call,
  DerivedSource,
  Expr,
  Item,
  Node,
  Ordering,
  Query,
  Select,
  Write,
} from "./tree.ts";
import { some, visit } from "./walk.ts";

function hasColumn(expr: Expr): boolean {
  return some(expr, (node) => node.kind === "column");
}

function keysOf(orderBy: readonly Ordering[] = []): Expr[] {
  return orderBy.flatMap(({ by }) => (typeof by === "string" ? [] : [by]));
}

/** Whether every output is sorted on, so that rows which tie are equal. */
export function sortsByAllOutputs({ items, orderBy }: Select): boolean {
  const sortsBy = ({ name }: Item): boolean =>
    !!orderBy?.some(({ by, loose }) => by === name && !loose);
  return items.length > 0 && items.every(sortsBy);
}

/** Whether peers can get different values from a call. */
export function isPositional(node: Node): node is Call & { over: object } {
  if (node.kind !== "call" || !node.over) return false;
  const framed = node.form.takes !== "window";
  return !!node.form.positional || (framed && !!node.over.frame?.positional);
}

class Inspection {
  readonly problems = new Set<string>();

  constructor(private readonly catalog: Catalog) {}

  /**
   * Of a query whose `rows` are counted, it is open which they are; of one whose equal `values`
   * are, only which of those stays.
   */
  select(query: Select, outer: Names | undefined, counted?: "rows" | "values"): void {
    const names = namesOf(query.from, this.catalog, outer);
    const exact =
      outputsOf(query, this.catalog, outer).every((output) => output.exact) &&
      query.items.length > 0;
    const { items, from, where, groupBy, having, orderBy, distinctOn, arms = [] } = query;
    this.parts([items, from, where, groupBy, having, orderBy, distinctOn], names);

    const merges = arms.some(({ operator }) => operator !== "UNION ALL");
    const ownExact =
      items.length > 0 && items.every(({ expr }) => traitsOf(expr, names, this.catalog).exact);
    const keepsOne = (merges && !exact) || (query.distinct && !ownExact);
    this.require(!keepsOne || counted !== undefined, "one of several equal values is kept");
    this.arms(query, outer, counted && "values");
    const cuts = query.limit !== undefined && !(query.withTies && !query.offset && orderBy?.length);
    if ((cuts && counted !== "rows") || distinctOn?.length)
      this.require(exact && sortsByAllOutputs(query), "LIMIT or DISTINCT ON has no total order");
    const positions = (orderBy ?? []).every(
      ({ by }) => typeof by !== "string" || items.some(({ name }) => name === by),
    );
    const keys = [...groupingKeys(groupBy), ...keysOf(orderBy), ...(distinctOn ?? [])];
    this.require(positions && keys.every(hasColumn), "a constant key may be read as a position");
    if (isGrouped(query)) this.grouping(query, names);
    this.windows(query, names);
  }

  /** A query whose values another one reads. */
  inner(query: Select, outer: Names | undefined): void {
    const outputs = [query, ...(query.arms ?? []).map((arm) => arm.query)].flatMap(
      ({ items }) => items,
    );
    this.require(
      !outputs.some(({ expr }) => isMarked(expr)),
      "a subquery may or may not pass on a value's mark",
    );
    this.select(query, outer);
  }

  write(write: Write): void {
    const { catalog } = this;
    const { from = [], returning = [] } = write;
    const names = namesOf([named(write.table), ...from], catalog);
    const assignments = write.kind === "update" ? write.assignments : [];
    const merging = write.kind === "merge" ? [write.on, write.actions] : [];
    this.parts([from, write.where, assignments, returning, merging], names);
    if (write.kind === "insert" && write.query) this.inner(write.query, undefined);
    const rereads = relationsRead([assignments, returning], catalog).has(write.table);
    this.require(!rereads, "a subquery may or may not see the rows that are being written");
    if (write.kind === "merge") return;
    const [source] = from;
    const single = from.length === 1 && source?.kind === "derived" && hasAtMostOneRow(source.query);
    const joined = freeColumns([assignments, returning]).some(
      ({ table }) => table && table !== write.table,
    );
    this.require(single || !joined, "any of the joined rows may give the new values");
  }

  private arms(query: Select, outer: Names | undefined, counted: "values" | undefined): void {
    const typingsOf = (one: Select): string[] =>
      outputsOf(one, this.catalog, outer).map(({ typing }) => typing);
    for (const arm of query.arms ?? []) {
      this.select(arm.query, outer, counted);
      const alike =
        query.items.length > 0 && Bun.deepEquals(typingsOf(query), typingsOf(arm.query));
      this.require(alike, "the arms of a compound convert or collate differently");
    }
  }

  private derived(source: DerivedSource, names: Names): void {
    this.inner(source.query, namesInside(source, names));
    this.parts(source.on, names);
    const shifted = source.query.arms?.some(({ query }) =>
      query.items.some(
        ({ expr }, at) =>
          expr.kind === "column" &&
          expr.table === source.alias &&
          expr.name !== source.query.items[at]?.name,
      ),
    );
    this.require(!shifted, "a recursion moves a value to a column that may convert it differently");
  }

  private parts(parts: unknown, names: Names): void {
    visit(parts, (node) => {
      if (node.kind === "derived") this.derived(node, names);
      if (node.kind === "apply" || node.kind === "call") this.call(node, names);
      if (node.kind === "subquery") {
        this.require(
          node.use === "set" || hasAtMostOneRow(node.query),
          "a scalar subquery may have several rows",
        );
        this.inner(node.query, names);
      }
      return node.kind !== "derived" && node.kind !== "subquery";
    });
  }

  private call(call: Apply | Call, names: Names): void {
    const { form, args } = call;
    const [first] = args;
    if (form.picksOperand && first)
      this.require(
        traitsOf(first, names, this.catalog).exact,
        "one of several equal values is picked",
      );
    if (form.role !== "aggregate" && form.role !== "window") return;
    const filter = call.kind === "call" ? call.filter : undefined;
    const orderBy = call.kind === "call" ? call.orderBy : undefined;
    const over = call.kind === "call" ? call.over : undefined;
    const foreign = freeColumns([args, filter, orderBy]).some(
      (column) => !ownColumn(column, names),
    );
    const anchored = over !== undefined || form.role === "window" || args.every(hasColumn);
    this.require(!foreign && anchored, "an aggregate may belong to another query");
    this.require(!args.some(isMarked), "sorting may or may not pass on a value's mark");
    if (!form.ordered) return;
    const keys = over ? [...over.partitionBy, ...keysOf(over.orderBy)] : keysOf(orderBy);
    const inputs = over ? [args, filter] : args;
    this.require(this.determined(inputs, keys, names), "rows that tie may come in any order");
  }

  /**
   * Whether rows that are equal in the keys have identical values here, apart from `settled` parts.
   */
  private determined(
    root: unknown,
    keys: readonly Expr[],
    names: Names,
    settled: (node: Node) => boolean = () => false,
  ): boolean {
    const exactKeys = keys.filter((key) => traitsOf(key, names, this.catalog).exact);
    const texts = new Set(exactKeys.map((key) => printExpr(key)));
    const isFree = (column: Node): boolean =>
      column.kind === "column" && !texts.has(printExpr(column)) && !!ownColumn(column, names);
    let holds = true;
    visit(root, (node) => {
      const isValue = node.kind === "apply" || node.kind === "call" || node.kind === "subquery";
      if (settled(node) || (isValue && texts.has(printExpr(node)))) return false;
      if (node.kind === "subquery") holds &&= !freeColumns(node).some(isFree);
      else if (isFree(node) || isAggregate(node)) holds = false;
      return node.kind !== "subquery";
    });
    return holds;
  }

  private grouping(query: Select, names: Names): void {
    this.require(query.items.length > 0, "* has columns that are not grouped");
    if (isSingleRowTable(query.from, this.catalog)) return;
    const shown = [query.items, query.having, query.orderBy, query.distinctOn];
    const holds = this.determined(shown, groupingKeys(query.groupBy), names, isAggregate);
    this.require(holds, "a column is not determined by its group");
  }

  /**
   * Peers may trade places, which must not show. With two such calls, it would in how their values
   * pair up.
   */
  private windows(query: Select, names: Names): void {
    const shown = [query.items, query.orderBy, query.distinctOn];
    const [first, ...others] = ownNodes(shown, isPositional);
    if (!first || !isPositional(first)) return;
    const keys = [...first.over.partitionBy, ...keysOf(first.over.orderBy)];
    this.require(
      others.length === 0 && this.determined(shown, keys, names),
      "peers in a window may come in any order",
    );
  }

  private require(condition: boolean, problem: string): void {
    if (!condition) this.problems.add(problem);
  }
}

/** The kinds of ambiguity in a query and in the views of the catalog. */
export function ambiguitiesIn(
  query: Query | undefined,
  catalog: Catalog,
  countOnly = false,
): string[] {
  const inspection = new Inspection(catalog);
  for (const view of catalog.views.values()) inspection.inner(view, undefined);
  const hidden = query?.shadows?.map(({ alias }) => alias);
  if (hidden && some(query, (node) => node.kind === "named" && hidden.includes(node.name)))
    inspection.problems.add("a common table expression hides a table");
  if (query?.kind === "select") inspection.select(query, undefined, countOnly ? "rows" : undefined);
  else if (query) inspection.write(query);
  return [...inspection.problems];
}

/** The first of them, if there is one. */
export function ambiguityIn(
  query: Query | undefined,
  catalog: Catalog,
  countOnly = false,
): string | undefined {
  return ambiguitiesIn(query, catalog, countOnly)[0];
}

/** Whether ORDER BY leaves the rows only one order. */
export function hasTotalOrder(query: Select, catalog: Catalog): boolean {
  return sortsByAllOutputs(query) && outputsOf(query, catalog).every(({ exact }) => exact);
}
