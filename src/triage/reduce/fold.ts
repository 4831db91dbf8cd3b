/**
 * Smaller variants of a case that take the engine's help: values in place of the statements and
 * expressions behind them.
 */

import { items, named, refer, SYNTAX, select } from "../../sql/build.ts";
import { columnHas, tableHas, tableOf } from "../../sql/catalog.ts";
import { print } from "../../sql/print.ts";
import type {
  ColumnDefinition,
  CreateTable,
  Expr,
  Insert,
  Select,
  Statement,
} from "../../sql/tree.ts";
import { some, visit } from "../../sql/walk.ts";
import { type Case, rewriteCase, testedStatement } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";

const HISTORY: readonly Statement["kind"][] = ["insert", "update", "delete", "merge", "add-column"];

/**
 * One INSERT with the rows of a query, none for no rows, and nothing if they cannot be read or
 * written.
 */
export async function insertOf(
  subject: Case,
  runner: CaseRunner,
  query: Select,
  table: string,
  columns: readonly ColumnDefinition[],
): Promise<Insert[] | undefined> {
  const stored = await runner.read(runner.setupSql(subject), print(query));
  const rows = stored?.map((row) =>
    columns.flatMap(
      ({ type }, at) => runner.connection.grammar.literal(row[at] ?? null, type.family) ?? [],
    ),
  );
  if (!rows?.every((row) => row.length === columns.length)) return undefined;
  return rows.length === 0
    ? []
    : [{ kind: "insert", table, columns: columns.map(({ name }) => name), rows }];
}

function contents(
  subject: Case,
  runner: CaseRunner,
  { name, columns }: CreateTable,
): Promise<Insert[] | undefined> {
  const written = columns.filter((column) => !columnHas(column, "generated"));
  return insertOf(subject, runner, select(items(written.map(refer)), [named(name)]), name, written);
}

function withStoredColumns(table: CreateTable): CreateTable {
  const columns = table.columns.map((column) => ({
    ...column,
    clauses: column.clauses.filter(({ form }) => form.feature !== "generated"),
  }));
  return { ...table, columns };
}

/**
 * A table's whole history becomes its final definition and one INSERT, and its generated columns
 * ordinary ones.
 */
export async function foldedHistories(subject: Case, runner: CaseRunner): Promise<Case[]> {
  const folded: Case[] = [];
  for (const { name, definition } of runner.catalog(subject).tables.values()) {
    const isHistory = (statement: Statement): boolean =>
      tableOf(statement) === name &&
      (HISTORY.includes(statement.kind) ||
        (statement.kind === "drop" && statement.what === "COLUMN"));
    const history = subject.setup.filter(isHistory);
    const fold = (table: CreateTable, inserts: readonly Insert[] | undefined): void => {
      const setup = subject.setup.flatMap((statement): readonly Statement[] => {
        if (statement.kind === "create-table" && statement.name === name) return [table];
        if (statement === history.at(-1)) return inserts ?? [];
        return isHistory(statement) ? [] : [statement];
      });
      if (inserts) folded.push({ ...subject, setup });
    };
    const [first] = history;
    if (!first) continue;
    if (tableHas(definition, "generated")) {
      const stored = withStoredColumns(definition);
      fold(stored, await contents(subject, runner, stored));
    }
    if (
      history.length === 1 &&
      first.kind === "insert" &&
      !first.head &&
      !first.tail &&
      !first.conflict &&
      !first.query
    )
      continue;
    fold(definition, await contents(subject, runner, definition));
    const rows = history.flatMap((statement) =>
      statement.kind === "insert" ? statement.rows : [],
    );
    if (first.kind === "insert" && !first.query && history.length > 1)
      fold(definition, [{ ...first, rows }]);
  }
  return folded;
}

/** An INSERT of the setup gets the rows of its query, where the statements after it must stay. */
export async function foldedInserts(subject: Case, runner: CaseRunner): Promise<Case[]> {
  const folded: Case[] = [];
  for (const [at, insert] of subject.setup.entries()) {
    if (insert.kind !== "insert" || !insert.query) continue;
    const before = { ...subject, setup: subject.setup.slice(0, at) };
    const { columns = [] } = runner.catalog(before).tables.get(insert.table)?.definition ?? {};
    const given = insert.columns.flatMap((name) => columns.filter((one) => one.name === name));
    const [plain] = (await insertOf(before, runner, insert.query, insert.table, given)) ?? [];
    const values = plain && { ...insert, query: undefined, rows: plain.rows };
    if (values) folded.push({ ...subject, setup: subject.setup.with(at, values) });
  }
  return folded;
}

/**
 * An expression without columns, or a scalar subquery that stands on its own, becomes its value.
 */
export async function foldedConstants(subject: Case, runner: CaseRunner): Promise<Case[]> {
  const constants: Expr[] = [];
  visit([subject.setup, testedStatement(subject)], (node) => {
    if (node.kind === "subquery" && node.use === "scalar") constants.push(node);
    const isValue = node.kind === "apply" && node.family !== SYNTAX;
    if (
      isValue &&
      !some(node, (part) => part.kind !== "literal" && (part.kind !== "apply" || !!part.form.role))
    )
      constants.push(node);
  });
  const folded: Case[] = [];
  for (const constant of constants) {
    const cell = (
      await runner.read(runner.setupSql(subject), print(select(items([constant]), [])))
    )?.[0]?.[0];
    const value =
      cell === undefined ? undefined : runner.connection.grammar.literal(cell, constant.family);
    if (value)
      folded.push(
        rewriteCase(subject, (node) =>
          node.kind === constant.kind && Bun.deepEquals(node, constant) ? value : node,
        ),
      );
  }
  return folded;
}
