import { printExpr, printList, printSelect } from "./print-query.ts";
import type {
  Clause,
  ColumnDefinition,
  CreateIndex,
  CreateTable,
  Expr,
  Form,
  IndexTerm,
  Statement,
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

function printDefinition({ name, type, collation, clauses }: ColumnDefinition): string {
  return (
    name +
    (type.name ? ` ${type.name}` : "") +
    (collation ? ` ${collation.sql}` : "") +
    printClauses(clauses)
  );
}

function printTable(table: CreateTable): string {
  const parts = [
    ...table.columns.map(printDefinition),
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
    case "insert": {
      const columns = statement.positional ? "" : `(${statement.columns.join(", ")})`;
      const rows = statement.rows.map((row) => `(${printList(row)})`).join(", ");
      const tail = statement.tail ? ` ${printExpr(statement.tail)}` : "";
      return `${head(statement.head, "INSERT INTO", statement.table)}${columns} VALUES ${rows}${tail}`;
    }
    case "update": {
      const assignments = statement.assignments
        .map(({ name, expr }) => `${name} = ${printExpr(expr)}`)
        .join(", ");
      return `${head(statement.head, "UPDATE", statement.table)} SET ${assignments}${printWhere(statement.where)}`;
    }
    case "delete":
      return `DELETE FROM ${statement.table}${printWhere(statement.where)}`;
    case "apply":
      return printExpr(statement);
    case "raw":
      return statement.sql;
  }
}
