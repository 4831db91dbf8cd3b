/**
 * Cuts a large database down to a few rows before the reducer sees it. Each step halves the largest
 * table, so all of them together cost a few loads of the whole.
 */

import { attempt } from "../parse/ast.ts";
import { parseValues } from "../parse/definitions.ts";
import type { Parser } from "../parse/parser.ts";
import { keyOf, partsOf } from "../parse/scope.ts";
import { raw } from "../sql/build.ts";
import { type Catalog, tableOf } from "../sql/catalog.ts";
import { print } from "../sql/print.ts";
import { relationsRead } from "../sql/references.ts";
import type { Statement } from "../sql/tree.ts";
import { inBatches, rowsIn, valuesHead } from "./bulk.ts";

/** Whether the failure is still there with this setup. */
export type Fails = (setup: readonly Statement[]) => Promise<boolean>;

/** The rows of all the statements that start alike. */
interface Pile {
  readonly head: string;
  readonly table: string;
  rows: readonly string[];
  /** In how many parts it is cut next. */
  parts: number;
}

const FEW_ROWS = 4;
const MOST_PARTS = 16;
const MOST_ROWS_AS_TREE = 200;

function wordsIn(sql: string): Set<string> {
  return new Set(sql.toLowerCase().match(/[\p{L}\p{N}_$]+/gu));
}

function isNamedIn(words: ReadonlySet<string>, name: string): boolean {
  return [...wordsIn(keyOf(partsOf(name).at(-1) ?? ""))].every((word) => words.has(word));
}

/** First without all that concerns only other tables, then only without their rows. */
function* withoutOtherTables(
  setup: readonly Statement[],
  tested: Statement,
  catalog: Catalog,
): Generator<Statement[]> {
  const all = [...catalog.tables.keys(), ...catalog.views.keys()];
  const namedIn = (statement: Statement): string[] => {
    const own = statement.kind === "create-view" ? statement.name : tableOf(statement);
    const words = own === undefined ? wordsIn(print(statement)) : undefined;
    return words ? all.filter((name) => isNamedIn(words, name)) : [own ?? ""];
  };
  const direct = all.filter((name) => isNamedIn(wordsIn(print(tested)), name));
  const needed = new Set([
    ...direct,
    ...relationsRead(
      direct.map((name) => catalog.views.get(name)),
      catalog,
    ),
  ]);
  const concerns = (names: readonly string[]): boolean =>
    names.length === 0 || names.some((name) => needed.has(name));
  yield setup.filter((statement) => concerns(namedIn(statement)));
  yield setup.filter(
    (statement) => statement.kind !== "raw" || !statement.table || needed.has(statement.table),
  );
}

function pilesIn(setup: readonly Statement[], { lexicon }: Parser): (Statement | Pile)[] {
  const piles = new Map<string, Pile & { rows: string[] }>();
  return setup.flatMap((statement): (Statement | Pile)[] => {
    const start =
      statement.kind === "raw" && statement.table ? valuesHead(statement.sql) : undefined;
    const rows = start && statement.kind === "raw" && rowsIn(statement.sql, start, lexicon);
    if (!start || !rows) return [statement];
    const known = piles.get(start.head);
    const pile = known ?? { head: start.head, table: tableOf(statement) ?? "", rows: [], parts: 2 };
    for (const row of rows) pile.rows.push(row);
    piles.set(start.head, pile);
    return known ? [] : [pile];
  });
}

function statementsOf({ head, table }: Pile, rows: readonly string[]): Statement[] {
  return inBatches(rows, ({ length }) => length).map((batch) => ({
    ...raw(head + batch.join(", ")),
    table,
  }));
}

class Thinner {
  private readonly piles: readonly Pile[];
  private readonly written = new Map<Pile, Statement[]>();

  constructor(private readonly parts: readonly (Statement | Pile)[]) {
    this.piles = parts.filter((part) => "rows" in part && "parts" in part);
    for (const pile of this.piles) this.written.set(pile, statementsOf(pile, pile.rows));
  }

  setup(changed?: Pile, statements: readonly Statement[] = []): Statement[] {
    return this.parts.flatMap((part) => {
      if (!("parts" in part)) return part;
      return part === changed ? statements : (this.written.get(part) ?? []);
    });
  }

  get largest(): Pile | undefined {
    const open = this.piles.filter(
      ({ rows, parts }) => rows.length > FEW_ROWS && parts <= MOST_PARTS,
    );
    return open.toSorted((one, other) => other.rows.length - one.rows.length)[0];
  }

  /** Drops one part of a pile, or else cuts it finer the next time. */
  async thin(pile: Pile, fails: Fails): Promise<void> {
    const size = Math.ceil(pile.rows.length / pile.parts);
    for (let start = 0; start < pile.rows.length; start += size) {
      const rows = pile.rows.toSpliced(start, size);
      const statements = statementsOf(pile, rows);
      if (!(await fails(this.setup(pile, statements)))) continue;
      Object.assign(pile, { rows, parts: Math.max(2, pile.parts - 1) });
      this.written.set(pile, statements);
      return;
    }
    pile.parts *= 2;
  }
}

function asTrees(setup: readonly Statement[], parser: Parser, catalog: Catalog): Statement[] {
  return setup.map((statement) => {
    const start =
      statement.kind === "raw" && statement.table ? valuesHead(statement.sql) : undefined;
    const sql = start ? print(statement) : "";
    const few = start && (rowsIn(sql, start, parser.lexicon)?.length ?? 0) <= MOST_ROWS_AS_TREE;
    return (few && attempt(() => parseValues(parser, parser.tokens(sql), catalog))) || statement;
  });
}

export async function thinned(
  given: readonly Statement[],
  tested: Statement,
  {
    parser,
    catalog,
    fails,
  }: { readonly parser: Parser; readonly catalog: Catalog; readonly fails: Fails },
): Promise<readonly Statement[]> {
  let setup = given;
  for (const smaller of withoutOtherTables(given, tested, catalog)) {
    if (setup === given && smaller.length < given.length && (await fails(smaller))) setup = smaller;
  }
  const thinner = new Thinner(pilesIn(setup, parser));
  let progress = false;
  const stillFails: Fails = async (variant) => {
    const failed = await fails(variant);
    progress ||= failed;
    return failed;
  };
  for (let pile = thinner.largest; pile; pile = thinner.largest)
    await thinner.thin(pile, stillFails);
  if (progress) setup = thinner.setup();
  const trees = asTrees(setup, parser, catalog);
  return trees.some((one, at) => one !== setup[at]) && (await fails(trees)) ? trees : setup;
}
