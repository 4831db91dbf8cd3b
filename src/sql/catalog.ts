import type {
  Clause,
  ColumnDefinition,
  CreateIndex,
  CreateTable,
  Select,
  Statement,
} from "./tree.ts";
import type { TypeSystem } from "./type-system.ts";

/** The feature of a user's column that the engine fills or changes by itself. */
export const AUTOMATIC = "automatic";

export interface Table {
  readonly name: string;
  /** The statement that would create the table as it is now. */
  readonly definition: CreateTable;
  readonly indexes: readonly CreateIndex[];
}

export function queryableColumns({ columns, implicit = [] }: CreateTable): ColumnDefinition[] {
  return [...columns, ...implicit];
}

export function clausesOf({ columns, constraints, options }: CreateTable): Clause[] {
  return [...columns.flatMap((column) => column.clauses), ...constraints, ...options];
}

/**
 * Whether a constraint or an option of the table, or of one of its columns, has the given feature.
 */
export function tableHas(table: CreateTable, feature: string): boolean {
  return (
    table.head?.feature === feature || clausesOf(table).some(({ form }) => form.feature === feature)
  );
}

export function columnHas({ clauses }: ColumnDefinition, feature: string): boolean {
  return clauses.some(({ form }) => form.feature === feature);
}

/** The table that a statement creates or changes. */
export function tableOf(statement: Statement): string | undefined {
  if (statement.kind === "create-table") return statement.name;
  return "table" in statement ? statement.table : undefined;
}

function parentOf({ options }: CreateTable): string | undefined {
  return options.find(({ form }) => form.parent)?.form.parent;
}

/** The schema that a list of accepted statements leaves behind. */
export class Catalog {
  readonly tables = new Map<string, Table>();
  readonly views = new Map<string, Select>();
  /** The features of the commands that have run, such as `trigger`. */
  readonly commands = new Set<string>();

  private readonly insertedRows = new Map<string, number>();
  private hasUnreadStatements = false;

  constructor(
    statements: readonly Statement[] = [],
    readonly typeSystem?: TypeSystem,
  ) {
    for (const statement of statements) this.record(statement);
  }

  record(statement: Statement): void {
    switch (statement.kind) {
      case "create-table":
        this.tables.set(statement.name, {
          name: statement.name,
          definition: this.withInherited(statement),
          indexes: [],
        });
        break;
      case "insert": {
        const added = statement.query ? Number.POSITIVE_INFINITY : statement.rows.length;
        this.insertedRows.set(
          statement.table,
          (this.insertedRows.get(statement.table) ?? 0) + added,
        );
        break;
      }
      case "merge":
        this.insertedRows.set(statement.table, Number.POSITIVE_INFINITY);
        break;
      case "create-view":
        this.views.set(statement.name, statement.query);
        break;
      case "create-index":
        this.changeIndexes(statement.table, (indexes) => [...indexes, statement]);
        break;
      case "add-column":
        this.addColumn(statement.table, statement.column);
        break;
      case "drop":
        if (statement.what === "COLUMN") {
          this.changeColumns(statement.table ?? "", (columns) =>
            columns.filter(({ name }) => name !== statement.name),
          );
        } else this.drop(statement.name);
        break;
      case "apply":
        this.commands.add(statement.form.feature);
        break;
      case "raw":
        this.hasUnreadStatements = true;
        for (const effect of statement.effects ?? []) this.record(effect);
        break;
    }
  }

  /** An INSERT that fails may keep the rows before the one that it fails on. */
  recordRefused(statement: Statement): void {
    if (statement.kind === "insert") this.record(statement);
  }

  /** Whether the statements so far show that an ordinary table has no second row. */
  hasAtMostOneRow(name: string): boolean {
    const table = this.tables.get(name)?.definition;
    const ordinary = table !== undefined && !table.head && this.insertedRows.has(name);
    const counted = !this.commands.has("trigger") && !this.hasUnreadStatements;
    return ordinary && counted && (this.insertedRows.get(name) ?? 0) <= 1;
  }

  /** Whether a write to one of them can change what a query of the other gives. */
  shareRows(one: string, other: string): boolean {
    return this.isBelow(one, other) || this.isBelow(other, one);
  }

  private isBelow(name: string, ancestor: string): boolean {
    const table = this.tables.get(name)?.definition;
    const parent = table && parentOf(table);
    return name === ancestor || (!!parent && parent !== name && this.isBelow(parent, ancestor));
  }

  /** A table has the columns of its parent first, whether or not it names them. */
  private withInherited(table: CreateTable): CreateTable {
    const parent = this.tables.get(parentOf(table) ?? "")?.definition;
    if (!parent) return table;
    const inherited = parent.columns.map(
      (column) => table.columns.find(({ name }) => name === column.name) ?? column,
    );
    return { ...table, columns: [...new Set([...inherited, ...table.columns])] };
  }

  private addColumn(table: string, column: ColumnDefinition): void {
    this.changeColumns(table, (columns) => [...columns, column]);
    for (const { name, definition } of this.tables.values())
      if (parentOf(definition) === table && name !== table) this.addColumn(name, column);
  }

  private drop(dropped: string): void {
    this.tables.delete(dropped);
    this.views.delete(dropped);
    for (const table of this.tables.keys()) {
      this.changeIndexes(table, (indexes) => indexes.filter(({ name }) => name !== dropped));
    }
  }

  private changeIndexes(name: string, change: (indexes: Table["indexes"]) => CreateIndex[]): void {
    const table = this.tables.get(name);
    if (table) this.tables.set(name, { ...table, indexes: change(table.indexes) });
  }

  private changeColumns(
    name: string,
    change: (columns: CreateTable["columns"]) => ColumnDefinition[],
  ): void {
    const table = this.tables.get(name);
    if (!table) return;
    this.tables.set(name, {
      ...table,
      definition: { ...table.definition, columns: change(table.definition.columns) },
    });
  }
}
