import type { Connection } from "../engine/connection.ts";
import type { Outcome } from "../engine/dialect.ts";
import { cellText } from "../oracles/verdict.ts";
import { attempt, Unparsed } from "../parse/ast.ts";
import { Cursor } from "../parse/cursor.ts";
import type { Parser } from "../parse/parser.ts";
import { storedName } from "../parse/scope.ts";
import { type Span, textOf } from "../sql/outline.ts";
import type { Row } from "../sql/rows.ts";
import type { Query, Statement } from "../sql/tree.ts";
import type { Describer } from "./describer.ts";
import type { History } from "./history.ts";
import { isQuery } from "./statements.ts";

/** A query or a write to check. */
export interface Subject {
  readonly query?: Query;
  /** Why there is no tree. */
  readonly obstacle?: string;
  /** As it was written, if it only reads. */
  readonly text?: string;
  /** The `digestOf` its rows. */
  readonly answer?: string;
}

/** The same for the same values in any order of rows and columns. */
export function digestOf(rows: readonly Row[]): string {
  let sum = 0;
  for (const row of rows) sum = (sum + Bun.hash.crc32(row.map(cellText).sort().join())) >>> 0;
  return `${rows.length} ${sum}`;
}

/** Parses statements against the database as it is now. */
export class Resolver {
  private describedAll = false;

  /** What is learnt of an existing database is added to `base`. */
  constructor(
    private readonly connection: Connection,
    private readonly parser: Parser,
    private readonly describer: Describer,
    private readonly history: History,
    private readonly base: Statement[],
  ) {}

  async subjectOf(tokens: Span, outcome?: Outcome): Promise<Subject> {
    const text = isQuery(tokens) ? textOf(tokens) : undefined;
    const answer = outcome && !outcome.failure ? digestOf(outcome.rows) : undefined;
    await this.describer.learnFunctions(tokens);
    if (this.connection.address.target.existing) await this.learnTables(tokens);
    try {
      return { text, answer, query: this.parser.query(tokens, this.history.catalog) };
    } catch (error) {
      if (error instanceof Unparsed) return { text, answer, obstacle: error.message };
      throw error;
    }
  }

  private async learnTables(tokens: Span): Promise<void> {
    const { grammar, session } = this.connection;
    const { catalog } = this.history;
    const learn = (table: Statement): void => {
      this.base.push(table);
      catalog.record(table);
    };
    if (!grammar.introspection) {
      for (const table of this.describedAll ? [] : ((await session.describe?.()) ?? []))
        learn(table);
      this.describedAll = true;
      return;
    }
    for (const name of namesOfSources(tokens)) {
      const table = storedName(catalog.tables.keys(), name)
        ? undefined
        : await this.describer.table(name);
      if (table) learn(table);
    }
  }
}

/** Every name that may be a table's, and some that are not. */
function namesOfSources(tokens: Span): Set<string> {
  const firstSource = tokens.findIndex(({ key }) => key === "FROM");
  const names = tokens.flatMap(({ key }, at) => {
    if (firstSource < 0 || at < firstSource || !/^(?:FROM|JOIN|,|\()$/.test(key)) return [];
    return attempt(() => new Cursor(tokens.slice(at + 1)).name()) ?? [];
  });
  return new Set(names.filter((name) => /^[^\d']/.test(name)));
}
