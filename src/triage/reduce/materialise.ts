/**
 * Puts a plain table in the place of a join or a subquery. If the bug stays, they were only a way
 * to get those rows.
 */

import type { Grammar } from "../../generate/grammar.ts";
import { column, INTEGER, items, literal, named, outputName, select } from "../../sql/build.ts";
import type { Catalog } from "../../sql/catalog.ts";
import { printExpr } from "../../sql/print-query.ts";
import { FRESH_ALIASES, UNJOINED } from "../../sql/shrink-select.ts";
import { leavesOf } from "../../sql/traits.ts";
import type { ColumnDefinition, ColumnRef, Expr, Leaf, Node, Select } from "../../sql/tree.ts";
import { nodesOf, rewrite, visit } from "../../sql/walk.ts";
import { type Case, testedStatement, withTested } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { insertOf } from "./fold.ts";

const MOST_ROWS = 40;

/** As the column that it comes from, where that is known. */
function definitionOf(
  expr: Expr,
  name: string,
  query: Select,
  catalog: Catalog,
  { types }: Grammar,
): ColumnDefinition | undefined {
  const source = leavesOf(query.from).find(
    ({ alias }) => expr.kind === "column" && alias === expr.table,
  );
  const table = source?.kind === "named" ? catalog.tables.get(source.name)?.definition : undefined;
  const origin = table?.head
    ? undefined
    : table?.columns.find((one) => expr.kind === "column" && one.name === expr.name);
  const type = origin?.type ?? types.find(({ family }) => family === expr.family) ?? types[0];
  const imposed = types
    .flatMap(({ collations = [] }) => collations)
    .find(({ sql }) => expr.kind === "apply" && expr.form.text.endsWith(sql));
  const collation = origin?.collation ?? imposed;
  return type && { kind: "definition", name, type, collation, clauses: [] };
}

function isPlain({ from, where, groupBy, arms, limit, distinct, items: outputs }: Select): boolean {
  const reshapes = where || groupBy?.length || arms?.length || limit !== undefined || distinct;
  return (
    !reshapes &&
    from.every(({ kind }) => kind === "named") &&
    from.length < 2 &&
    outputs.every(({ expr }) => expr.kind !== "apply")
  );
}

/** A query whose rows can be stored, and the change that reads them from a table instead. */
interface Opportunity {
  readonly query: Select;
  readonly change: (node: Node) => Node;
}

/** Of a source that cannot stand as a query on its own. */
function storingOf(source: Leaf, root: Node, table: string): Opportunity {
  const { alias, join, using, natural } = source;
  const read = nodesOf(root, "column").filter((one) => one.table === alias);
  const used = [...new Map(read.map((one) => [one.name, one])).values()];
  const outputs = items(used.length > 0 ? used : [literal("0", INTEGER)]);
  return {
    query: select(outputs, [{ ...source, ...UNJOINED }]),
    change(node) {
      if (node.kind === "column" && node.table === alias)
        return { ...node, name: outputName(used.findIndex(({ name }) => name === node.name)) };
      const isSource = node.kind === source.kind && "alias" in node && node.alias === alias;
      return isSource
        ? { ...named(table, alias), join, on: (node as Leaf).on, using, natural }
        : node;
    },
  };
}

function* opportunities(root: Node, table: string): Generator<Opportunity> {
  const nodes: Node[] = [];
  visit(root, (node) => void nodes.push(node));
  for (const target of nodes) {
    const isTarget = (node: Node): boolean =>
      node.kind === target.kind && Bun.deepEquals(node, target);
    if (
      target.kind === "select" &&
      (target.from.length > 1 || target.from[0]?.kind === "derived")
    ) {
      const aliases = leavesOf(target.from).map(({ alias }) => alias);
      const used = new Map<string, ColumnRef>();
      visit(
        { ...target, from: [] },
        (node) =>
          node.kind !== "column" ||
          !aliases.includes(node.table ?? "") ||
          used.set(printExpr(node), node),
      );
      const keys = [...used.keys()];
      const redirect = (node: Node): Node =>
        node.kind === "column" && used.has(printExpr(node))
          ? column(table, `c${keys.indexOf(printExpr(node))}`, node.family)
          : node;
      const change = (node: Node): Node =>
        isTarget(node) ? rewrite({ ...target, from: [named(table)] }, redirect) : node;
      if (used.size > 0) yield { query: select(items([...used.values()]), target.from), change };
    } else if (target.kind === "function" || (target.kind === "derived" && target.cte)) {
      yield storingOf(target, root, table);
    } else if (target.kind === "derived") {
      const { alias, join, on, using, natural } = target;
      yield {
        query: target.query,
        change: (node) =>
          isTarget(node) ? { ...named(table, alias), join, on, using, natural } : node,
      };
    } else if (target.kind === "subquery" && target.use === "set" && !isPlain(target.query)) {
      const stored = select(
        items(target.query.items.map(({ name, expr }) => column(table, name, expr.family))),
        [named(table)],
      );
      yield {
        query: target.query,
        change: (node) => (isTarget(node) ? { ...target, query: stored } : node),
      };
    }
  }
}

export async function materialised(subject: Case, runner: CaseRunner): Promise<Case[]> {
  if (runner.connection.address.target.existing) return [];
  const statement = testedStatement(subject);
  const catalog = runner.catalog(subject);
  const name = `t${Math.max(FRESH_ALIASES, ...[...catalog.tables.keys()].map((table) => Number(table.slice(1)) || 0)) + 1}`;
  const cases: Case[] = [];
  for (const { query, change } of opportunities(statement, name)) {
    const columns = query.items.flatMap(
      (item) => definitionOf(item.expr, item.name, query, catalog, runner.connection.grammar) ?? [],
    );
    const inserts =
      columns.length > 0 ? await insertOf(subject, runner, query, name, columns) : undefined;
    if (!inserts || (inserts[0]?.rows.length ?? 0) > MOST_ROWS) continue;
    const setup: Case["setup"] = [
      ...subject.setup,
      { kind: "create-table", name, columns, constraints: [], options: [] },
      ...inserts,
    ];
    cases.push(withTested({ ...subject, setup }, rewrite(statement, change)));
  }
  return cases;
}
