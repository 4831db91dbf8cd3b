/** What a write must do, worked out by queries alone. */

import type { Phrases } from "../../generate/phrases.ts";
import { items, named, select } from "../../sql/build.ts";
import type { Catalog } from "../../sql/catalog.ts";
import { freeColumns } from "../../sql/references.ts";
import { columnTraits, type Output } from "../../sql/traits.ts";
import type { Insert, Select, Write } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";
import type { Pair } from "../oracle.ts";
import { contents, noRowsOf, strict, writtenColumns } from "../writes.ts";
import { type Effect, effectOfChange, effectOfInsert, effectOfMerge } from "./effect.ts";
import { withGeneratedColumns } from "./generated.ts";
import { Translation } from "./translation.ts";
import { actsAsMerge, asMerge } from "./upsert.ts";

/** The queries for the rows of an INSERT that gives every column a value. */
function insertedBy(insert: Insert, all: Select, catalog: Catalog): Select[] | undefined {
  const { query, columns, rows } = insert;
  if (columns.join() !== all.items.map(({ name }) => name).join()) return undefined;
  if (!query) return rows.map((row) => select(items(row), []));
  const [source] = query.from;
  const copiesTable = query.items.length === 0 && source?.kind === "named";
  const added = copiesTable ? contents(source.name, writtenColumns(source.name, catalog)) : query;
  return added.items.length !== columns.length || added.arms || added.orderBy ? undefined : [added];
}

class Expectation {
  readonly translation: Translation;
  readonly all: Select;
  private readonly columns: readonly Output[];

  constructor(
    private readonly write: Write,
    private readonly phrases: Phrases,
    private readonly catalog: Catalog,
  ) {
    const definitions = writtenColumns(write.table, catalog);
    this.columns = definitions.map((definition) => columnTraits(definition, catalog.typeSystem));
    this.all = contents(write.table, definitions);
    this.translation = new Translation(phrases, catalog, write);
  }

  /** The name of a table with the rows that the write returns, or else with those that it leaves. */
  table(): string | undefined {
    const { columns, write, translation } = this;
    const storable =
      columns.length > 0 && columns.every((one) => translation.fixtures.canStore(one));
    const effect = storable ? this.effect() : undefined;
    if (!effect) return undefined;
    const { untouched, written, removed } = effect;
    const queries = write.returning?.length ? [...written, ...removed] : [untouched, ...written];
    // Those of an upsert read a fixture, whose columns a translation does not know.
    const isUpsert = write.kind === "insert" && !!write.conflict;
    return queries.length > 0
      ? this.store(isUpsert ? queries : this.translated(queries))
      : undefined;
  }

  private effect(): Effect | undefined {
    const { write, all, catalog } = this;
    if (write.kind === "merge") return effectOfMerge(write, all);
    if (write.kind !== "insert") return effectOfChange(write, all);
    const rows = insertedBy(write, all, catalog);
    const plain = rows && effectOfInsert(rows, all);
    const { table, conflict } = write;
    if (!plain || !conflict) return plain;
    if (!actsAsMerge(table, conflict, catalog)) return undefined;
    const proposed = this.store(this.translated(plain.written));
    if (write.rows.length !== 1) this.translation.fixtures.requireUnique(proposed, conflict.keys);
    return effectOfMerge(asMerge(conflict, { table, proposed }, all, this.phrases), all);
  }

  private translated(queries: readonly Select[]): Select[] {
    return queries.map((query) => this.translation.query(query));
  }

  private store(queries: readonly Select[]): string {
    return this.translation.fixtures.store(this.columns, queries, noRowsOf(this.all)).name;
  }
}

export function stepwiseWrite(write: Write, phrases: Phrases, catalog: Catalog): Pair | undefined {
  const { table, returning } = write;
  // The reference runs after the write, so a subquery there would see all that it has set off.
  if (some(returning, ({ kind }) => kind === "named")) return undefined;
  // Its table has one version of each row, and nothing that was joined to it.
  if (freeColumns(returning).some((one) => one.table && one.table !== table)) return undefined;
  const expectation = new Expectation(write, phrases, catalog);
  const expected = expectation.table();
  if (!expected) return undefined;
  const { fixtures } = expectation.translation;
  const checked = strict(write, phrases);
  if (returning?.length)
    return {
      optimized: checked,
      reference: select(returning, [named(expected, table)]),
      staging: { fixtures: fixtures.all, rollsBack: true },
    };
  const whole = withGeneratedColumns(table, expected, fixtures, catalog);
  const all = whole?.all ?? expectation.all;
  return {
    optimized: all,
    reference: select(all.items, [named(whole?.expected ?? expected, table)]),
    staging: { fixtures: fixtures.all, rollsBack: true, writes: [checked] },
  };
}
