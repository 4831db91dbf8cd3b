import { tableHas } from "./catalog.ts";
import { Binding } from "./layout.ts";
import {
  printExpr,
  printItems,
  printList,
  printSelect,
  printSources,
  printWith,
} from "./print-query.ts";
import { withTarget } from "./references.ts";
import type {
  Clause,
  ColumnDefinition,
  Conflict,
  CreateIndex,
  CreateTable,
  Delete,
  Expr,
  Form,
  IndexTerm,
  Insert,
  Item,
  MergeAction,
  Source,
  Statement,
  Update,
  Write,
} from "./tree.ts";

function head(form: Form | undefined, standard: string, name: string): string {
  return form ? form.text.replace("$1", () => name) : `${standard} ${name}`;
}

function printClauses(clauses: readonly Clause[], separator = " "): string {
  return clauses.length === 0
    ? ""
    : ` ${clauses.map((clause) => printExpr(clause)).join(separator)}`;
}

function printWhere(where: Expr | undefined): string {
  return where ? ` WHERE ${printExpr(where)}` : "";
}

function printDefinition(column: ColumnDefinition, table?: CreateTable): string {
  const { name, type, collation, clauses } = column;
  const isNameless = table && type.namedOnlyIn && !tableHas(table, type.namedOnlyIn);
  return (
    name +
    (type.name && !isNameless ? ` ${type.name}` : "") +
    (collation ? ` ${collation.sql}` : "") +
    printClauses(clauses)
  );
}

function printTable(table: CreateTable): string {
  const parts = [
    ...Array.from({ length: table.padding ?? 0 }, (_, at) => `${table.name}_${at} INT DEFAULT 0`),
    ...table.columns.map((column) => printDefinition(column, table)),
    ...table.constraints.map((clause) => printExpr(clause)),
  ];
  const body = parts.length > 0 ? `(${parts.join(", ")})` : "";
  return (
    head(table.head, "CREATE TABLE", table.name) +
    body +
    printClauses(table.options, table.separator)
  );
}

function printTerm({ expr, modifiers }: IndexTerm): string {
  return (expr.kind === "column" ? expr.name : `(${printExpr(expr)})`) + printClauses(modifiers);
}

function printIndex(index: CreateIndex): string {
  const method = index.method ? ` ${printExpr(index.method)} ` : "";
  const start = `CREATE ${index.unique ? "UNIQUE " : ""}INDEX ${index.name} ON ${index.table}${method}`;
  return `${start}(${index.terms.map(printTerm).join(", ")})${printClauses(index.options)}${printWhere(index.where)}`;
}

function printAssignments(assignments: readonly Item[]): string {
  return assignments.map(({ name, expr }) => `${name} = ${printExpr(expr)}`).join(", ");
}

function printChanges({ assignments, asRow }: Update): string {
  if (!asRow || assignments.length < 2) return printAssignments(assignments);
  const names = assignments.map(({ name }) => name).join(", ");
  const values = printList(assignments.map(({ expr }) => expr));
  return `(${names}) = (${asRow === "subquery" ? "SELECT " : ""}${values})`;
}

function printConflict({ keys, assignments, where }: Conflict): string {
  const update = `UPDATE SET ${printAssignments(assignments)}${printWhere(where)}`;
  return `ON CONFLICT (${printList(keys)}) DO ${assignments.length > 0 ? update : "NOTHING"}`;
}

function printInsert(insert: Insert): string {
  const start = head(insert.head, "INSERT INTO", insert.table);
  if (insert.columns.length === 0 && !insert.query) return `${start} DEFAULT VALUES`;
  const columns = insert.positional ? "" : `(${insert.columns.join(", ")})`;
  const rows = insert.query
    ? printSelect(insert.query)
    : `VALUES ${insert.rows.map((row) => `(${printList(row)})`).join(", ")}`;
  const tail = insert.conflict
    ? printConflict(insert.conflict)
    : insert.tail && printExpr(insert.tail);
  return `${start}${columns} ${rows}${tail ? ` ${tail}` : ""}`;
}

function printAction({ when, where, verb, assignments }: MergeAction): string {
  const start = `WHEN ${when}${where ? ` AND ${printExpr(where, Binding.not)}` : ""} THEN ${verb}`;
  if (verb === "UPDATE") return `${start} SET ${printAssignments(assignments)}`;
  if (verb !== "INSERT") return start;
  const names = assignments.map(({ name }) => name).join(", ");
  return `${start} (${names}) VALUES (${printList(assignments.map(({ expr }) => expr))})`;
}

function printListingTarget(write: Update | Delete, from: readonly Source[]): string {
  const { table } = write;
  const sources = `${table}, ${printSources(from)}`;
  const where = printWhere(write.where);
  if (write.kind === "delete") return `DELETE FROM ${table} USING ${sources}${where}`;
  const assignments = write.assignments.map((one) => ({ ...one, name: `${table}.${one.name}` }));
  return `${head(write.head, "UPDATE", sources)} SET ${printAssignments(assignments)}${where}`;
}

function printWrite(write: Write): string {
  if ("listsTarget" in write && write.listsTarget && write.from?.length)
    return printListingTarget(write, write.from);
  const sources = (keyword: string): string =>
    write.from?.length ? ` ${keyword} ${printSources(write.from)}` : "";
  switch (write.kind) {
    case "insert":
      return printInsert(write);
    case "update": {
      const start = `${head(write.head, "UPDATE", write.table)} SET ${printChanges(write)}`;
      return start + sources("FROM") + printWhere(write.where);
    }
    case "delete":
      return `DELETE FROM ${write.table}${sources("USING")}${printWhere(write.where)}`;
    case "merge": {
      const actions = write.actions.map(printAction).join(" ");
      return `MERGE INTO ${write.table}${sources("USING")} ON ${printExpr(write.on)} ${actions}`;
    }
  }
}

/** One statement, without a closing semicolon. */
export function print(statement: Statement): string {
  switch (statement.kind) {
    case "select":
      return printSelect(statement);
    case "create-table":
      return printTable(statement);
    case "create-index":
      return printIndex(statement);
    case "create-view":
      return `${head(statement.head, "CREATE VIEW", statement.name)} AS ${printSelect(statement.query, true)}`;
    case "add-column":
      return `ALTER TABLE ${statement.table} ADD COLUMN ${printDefinition(statement.column)}`;
    case "drop": {
      const drop = `DROP ${statement.what} ${statement.name}`;
      return statement.table ? `ALTER TABLE ${statement.table} ${drop}` : drop;
    }
    case "insert":
    case "update":
    case "delete":
    case "merge": {
      if (statement.through) return print(withTarget(statement, statement.through));
      const { from = [], returning } = statement;
      const returned = returning?.length
        ? ` RETURNING ${printItems({ items: returning, from }, false)}`
        : "";
      return printWith([...(statement.shadows ?? []), ...from]) + printWrite(statement) + returned;
    }
    case "apply":
      return printExpr(statement);
    case "enclosed":
      return statement.form.text.replace("$1", () => print(statement.statement));
    case "raw":
      return statement.sql;
  }
}
