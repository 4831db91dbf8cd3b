/** Says where SQL would leave the engine a choice. The generator avoids these by construction; the reducer asks. */

import { named } from "./build.ts";
import type { Catalog } from "./catalog.ts";
import { printExpr } from "./print-query.ts";
import { type Names, namesOf, outputsOf, ownColumn, traitsOf } from "./traits.ts";
import type { Apply, Expr, Node, Query, Select } from "./tree.ts";
import { some, visit } from "./walk.ts";

export function isAggregate(node: Node): node is Apply & { form: { role: "aggregate" } } {
  return node.kind === "apply" && node.form.role === "aggregate";
}

/** Whether the SELECT itself, not a subquery of it, has an aggregate. */
function aggregates({ items, having }: Select): boolean {
  let found = false;
  visit([items, having], (node) => {
    found ||= isAggregate(node);
    return node.kind !== "subquery";
  });
  return found;
}

function hasColumn(expr: Expr): boolean {
  return some(expr, (node) => node.kind === "column");
}

class Inspection {
  problem: string | undefined;

  constructor(private readonly catalog: Catalog) {}

  /** With `countOnly`, only the number of rows is looked at. */
  select(query: Select, outer: Names | undefined, countOnly = false): void {
    const { catalog } = this;
    const names = namesOf(query.from, catalog, outer);
    const outputs = outputsOf(query, catalog, outer);
    const exact = outputs.length > 0 && outputs.every((output) => output.exact);
    const arms = query.arms ?? [];
    this.parts(
      [query.items, query.from, query.where, query.groupBy, query.having, query.orderBy],
      names,
    );

    const merges = query.distinct || arms.some(({ operator }) => operator !== "UNION ALL");
    this.require(!merges || exact || countOnly, "one of several equal values is kept");
    for (const arm of arms) {
      this.select(arm.query, outer, countOnly);
      const typings = outputsOf(arm.query, catalog, outer).map(({ typing }) => typing);
      const alike = outputs.length > 0 && outputs.every(({ typing }, at) => typing === typings[at]);
      this.require(alike, "the arms of a compound convert or collate differently");
    }
    if (query.limit !== undefined) {
      const ordered = query.items.every(({ name }) => query.orderBy?.some(({ by }) => by === name));
      this.require(exact && ordered, "LIMIT has no total order");
    }
    const keys = [...(query.groupBy ?? []), ...(query.orderBy ?? []).map(({ by }) => by)];
    this.require(
      keys.every((key) =>
        typeof key === "string" ? query.items.some(({ name }) => name === key) : hasColumn(key),
      ),
      "a constant key may be read as a position",
    );
    if (query.groupBy?.length || query.having || aggregates(query)) this.grouping(query, names);
  }

  parts(parts: unknown, names: Names): void {
    visit(parts, (node) => {
      if (node.kind === "derived") {
        this.select(node.query, undefined);
        this.parts(node.on, names);
        return false;
      }
      if (node.kind === "apply") this.call(node, names);
      if (node.kind !== "subquery") return true;
      const { query } = node;
      const single =
        query.limit === 1 || (aggregates(query) && !query.groupBy?.length && !query.arms?.length);
      this.require(node.use === "set" || single, "a scalar subquery may have several rows");
      this.select(query, names);
      return false;
    });
  }

  private call({ form, args }: Apply, names: Names): void {
    const [first] = args;
    if (form.picksOperand && first) {
      this.require(
        traitsOf(first, names, this.catalog).exact,
        "one of several equal values is picked",
      );
    }
    if (form.role) {
      const foreign = some(args, (node) => node.kind === "column" && !ownColumn(node, names));
      this.require(!foreign && args.every(hasColumn), "an aggregate may belong to another query");
    }
  }

  private grouping(query: Select, names: Names): void {
    const exactKeys = (query.groupBy ?? []).filter(
      (key) => traitsOf(key, names, this.catalog).exact,
    );
    const keys = new Set(exactKeys.map((key) => printExpr(key)));
    this.require(query.items.length > 0, "* has columns that are not grouped");
    visit([query.items, query.having, query.orderBy], (node) => {
      if (
        isAggregate(node) ||
        ((node.kind === "apply" || node.kind === "column") && keys.has(printExpr(node)))
      )
        return false;
      this.require(
        node.kind !== "column" || !ownColumn(node, names),
        "a column is not determined by its group",
      );
      return true;
    });
  }

  private require(condition: boolean, problem: string): void {
    if (!condition) this.problem ??= problem;
  }
}

/** The first ambiguity in a query or in any view of the catalog, if there is one. */
export function ambiguityIn(
  query: Query | undefined,
  catalog: Catalog,
  countOnly = false,
): string | undefined {
  const inspection = new Inspection(catalog);
  for (const view of catalog.views.values()) inspection.select(view, undefined);
  if (query?.kind === "select") inspection.select(query, undefined, countOnly);
  else if (query) {
    const names = namesOf([named(query.table)], catalog);
    inspection.parts([query.where], names);
  }
  return inspection.problem;
}
