/** Smaller variants of a case that change several of its statements at once. */

import type { Grammar } from "../../generate/grammar.ts";
import { SYNTAX } from "../../sql/build.ts";
import { type Catalog, tableOf } from "../../sql/catalog.ts";
import { printExpr } from "../../sql/print-query.ts";
import { type Replacements, simplerExprs, withoutParts } from "../../sql/shrink-expr.ts";
import type {
  ColumnDefinition,
  CreateTable,
  Expr,
  Node,
  SqlType,
  Statement,
} from "../../sql/tree.ts";
import { qualify, some, visit } from "../../sql/walk.ts";
import { type Case, rewriteCase, testedStatement, withTested } from "../case.ts";

/**
 * First without all that the query does not touch, then without ever smaller runs of statements.
 */
export function* fewerStatements(subject: Case, catalog: Catalog): Generator<Case> {
  const used = new Set<string>();
  const mark = (root: unknown): void =>
    visit(root, (node) => {
      const name = node.kind === "named" ? node.name : tableOf(node as Statement);
      if (name !== undefined && !used.has(name) && used.add(name)) mark(catalog.views.get(name));
    });
  mark(testedStatement(subject));
  const needed = (statement: Statement): boolean => {
    const name = statement.kind === "create-view" ? statement.name : tableOf(statement);
    return name === undefined || used.has(name);
  };
  const { setup } = subject;
  const essential = ({ kind }: Statement): boolean => kind === "create-table" || kind === "insert";
  const touched = setup.filter(needed);
  yield {
    ...subject,
    setup: touched.filter((statement) => essential(statement) || statement.kind === "create-view"),
  };
  yield { ...subject, setup: touched.filter(({ kind }) => kind !== "apply") };
  yield { ...subject, setup: touched };
  for (const rest of withoutParts(setup)) yield { ...subject, setup: rest };
}

function withoutColumn(statement: Statement, name: string): Statement[] {
  const mentions = (root: unknown): boolean =>
    some(root, (node) => node.kind === "column" && node.name === name);
  switch (statement.kind) {
    case "create-table": {
      const columns = statement.columns.filter((column) => column.name !== name);
      return [
        {
          ...statement,
          columns,
          constraints: statement.constraints.filter((clause) => !mentions(clause)),
        },
      ];
    }
    case "add-column":
      return statement.column.name === name ? [] : [statement];
    case "create-index":
      return [{ ...statement, terms: statement.terms.filter((term) => !mentions(term)) }];
    case "insert": {
      const at = statement.columns.indexOf(name);
      const { columns, rows, query } = statement;
      if (at < 0 || query?.items.length === 0 || query?.arms?.length) return [statement];
      return [
        {
          ...statement,
          columns: columns.toSpliced(at, 1),
          rows: rows.map((row) => row.toSpliced(at, 1)),
          query: query && { ...query, items: query.items.toSpliced(at, 1) },
        },
      ];
    }
    case "merge": {
      const actions = statement.actions.map((action) => ({
        ...action,
        assignments: action.assignments.filter((one) => one.name !== name),
      }));
      return [{ ...statement, actions }];
    }
    default:
      return [statement];
  }
}

export function* fewerColumns(subject: Case, catalog: Catalog): Generator<Case> {
  for (const { name: table, definition } of catalog.tables.values()) {
    for (const { name } of definition.columns.length > 1 ? definition.columns.toReversed() : []) {
      const narrowed = (statement: Statement): Statement[] =>
        tableOf(statement) === table ? withoutColumn(statement, name) : [statement];
      const [tested = testedStatement(subject)] = narrowed(testedStatement(subject));
      yield withTested({ ...subject, setup: subject.setup.flatMap(narrowed) }, tested);
    }
  }
}

/** The setup with other statements in place of a table's definition and history. Its indexes stay. */
export function withTableRebuilt(
  setup: Case["setup"],
  table: string,
  statements: readonly Statement[],
): Statement[] {
  return setup.flatMap((statement) => {
    if (tableOf(statement) !== table || statement.kind === "create-index") return [statement];
    return statement.kind === "create-table" ? statements : [];
  });
}

/**
 * A table that has lost its module gets the types that its columns are written with. No oracle could
 * copy a column of a module's type.
 */
export function withWrittenTypes(subject: Case, { types, typeSystem }: Grammar): Case {
  const writtenType = (column: ColumnDefinition): SqlType | undefined => {
    if (!typeSystem || typeSystem.ofColumn(column) !== undefined) return undefined;
    const named = types.filter(({ name }) => name === column.type.name);
    const type = named.find(({ family }) => family === column.type.family) ?? named[0];
    return type && typeSystem.ofColumn({ ...column, type }) !== undefined ? type : undefined;
  };
  const isStale = (one: Statement): one is CreateTable =>
    one.kind === "create-table" && !one.head && one.columns.some(writtenType);
  if (!subject.setup.some(isStale)) return subject;
  const retyped = (table: CreateTable): CreateTable => ({
    ...table,
    columns: table.columns.map((one) => ({ ...one, type: writtenType(one) ?? one.type })),
  });
  return { ...subject, setup: subject.setup.map((one) => (isStale(one) ? retyped(one) : one)) };
}

export function* viewsWrittenOut(subject: Case, catalog: Catalog): Generator<Case> {
  for (const [view, query] of catalog.views) {
    const setup = subject.setup.filter(
      (statement) => statement.kind !== "create-view" || statement.name !== view,
    );
    yield rewriteCase({ ...subject, setup }, (node) => {
      if (node.kind !== "named" || node.name !== view) return node;
      const { join, on, using, natural, alias } = node;
      return { kind: "derived", join, on, using, natural, alias, query };
    });
  }
}

/** The same for an expression in an index and in a query. */
export const keyOf = (expr: Expr): string => printExpr(qualify(expr, undefined));

/**
 * An index matches a query only while both have the same expression, and a constant finds a row
 * only while both agree.
 */
export function* simplerEverywhere(subject: Case, replacements: Replacements): Generator<Case> {
  const isValue = (node: Node): node is Expr =>
    node.kind === "literal" || (node.kind === "apply" && node.family !== SYNTAX);
  const counts = new Map<string, { expr: Expr; count: number }>();
  visit([subject.setup, testedStatement(subject)], (node) => {
    if (!isValue(node)) return;
    const key = keyOf(node);
    counts.set(key, { expr: node, count: (counts.get(key)?.count ?? 0) + 1 });
  });
  for (const [key, { expr, count }] of counts) {
    const choices = count > 1 ? [...simplerExprs(expr, replacements)].length : 0;
    for (let choice = 0; choice < choices; choice++) {
      yield rewriteCase(subject, (node) =>
        isValue(node) && keyOf(node) === key
          ? ([...simplerExprs(node, replacements)][choice] ?? node)
          : node,
      );
    }
  }
}
