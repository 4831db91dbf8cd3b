/** Asks the engine what the names in users' SQL stand for. */

import type { Connection } from "../engine/connection.ts";
import { attempt } from "../parse/ast.ts";
import type { Parser } from "../parse/parser.ts";
import { keyOf, partsOf } from "../parse/scope.ts";
import { parseTable } from "../parse/table.ts";
import type { FunctionKind } from "../parse/vocabulary.ts";
import { columnHas } from "../sql/catalog.ts";
import type { Span } from "../sql/outline.ts";
import type { Row } from "../sql/rows.ts";
import type { ColumnDefinition, CreateTable } from "../sql/tree.ts";
import { calledIn } from "./volatility.ts";

/** Where a name has several functions, the first of these counts. */
const WARINESS: readonly FunctionKind[] = ["volatile", "aggregate", "set", "scalar"];

export function hasSameColumns(one: CreateTable, other: CreateTable): boolean {
  const summary = ({ columns }: CreateTable): string =>
    columns
      .map((column) => [
        keyOf(column.name),
        column.type.storage,
        column.collation?.sql,
        columnHas(column, "generated"),
      ])
      .join(";");
  return summary(one) === summary(other);
}

/** The table as it was written, with the types and collations that the engine has given it. */
export function withDescribedTypes(
  written: CreateTable,
  described: CreateTable,
): CreateTable | undefined {
  const columns = written.columns.flatMap((column, at): ColumnDefinition[] => {
    const { name = "", type, collation } = described.columns[at] ?? {};
    if (!type || keyOf(name) !== keyOf(column.name)) return [];
    return [{ ...column, type: { ...type, name: column.type.name }, collation }];
  });
  const complete =
    columns.length === written.columns.length && columns.length === described.columns.length;
  return complete ? { ...written, columns } : undefined;
}

export class Describer {
  private readonly askedFunctions = new Set<string>();

  constructor(
    private readonly connection: Connection,
    private readonly parser: Parser,
  ) {}

  async table(name: string): Promise<CreateTable | undefined> {
    const { introspection } = this.connection.grammar;
    const rows = introspection && (await this.read(introspection.describe(partsOf(name))));
    const sql = rows && introspection.definition(rows);
    const table = sql ? attempt(() => parseTable(this.parser, this.parser.tokens(sql))) : undefined;
    return table && { ...table, name };
  }

  /** Teaches the parser the functions that a statement calls. */
  async learnFunctions(tokens: Span): Promise<void> {
    const { functions } = this.parser.vocabulary;
    const query = this.connection.grammar.introspection?.functions;
    const names = [...new Set(calledIn(tokens))].filter(
      (name) => /^\w+$/.test(name) && !this.askedFunctions.has(name),
    );
    const rows = query && names.length > 0 ? await this.read(query(names)) : undefined;
    for (const name of rows ? names : []) {
      const kinds = rows?.filter(([own]) => own === name).map(([, kind]) => kind);
      const kind = WARINESS.find((one) => kinds?.includes(one));
      this.askedFunctions.add(name);
      if (kind) functions.set(name, kind);
      else functions.delete(name);
    }
  }

  /** After a statement that may have defined functions. */
  forgetFunctions(): void {
    this.askedFunctions.clear();
  }

  private async read(sql: string): Promise<readonly Row[] | undefined> {
    const [outcome] = await this.connection.session.run([sql]);
    return outcome && !outcome.failure ? outcome.rows : undefined;
  }
}
