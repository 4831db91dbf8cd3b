import type { Phrases } from "../generate/phrases.ts";
import type { Catalog } from "../sql/catalog.ts";
import { withTarget } from "../sql/references.ts";
import { columnTraits } from "../sql/traits.ts";
import type { Node, Query, Write } from "../sql/tree.ts";
import { rewrite, some } from "../sql/walk.ts";
import { Fixtures } from "./fixtures.ts";
import type { Oracle, Pair } from "./oracle.ts";
import { pairOf, proposeWhole, showsOwnState } from "./whole-query.ts";
import { contents, hasSideEffects, strict, writtenColumns } from "./writes.ts";

/** Plain copies of the tables of one statement. */
class Copies {
  readonly fixtures: Fixtures;
  private readonly everything: readonly unknown[];

  constructor(
    private readonly statement: Query,
    private readonly catalog: Catalog,
    private readonly lean = false,
  ) {
    this.fixtures = new Fixtures(catalog);
    this.everything = [statement, ...catalog.views.values()];
  }

  /** Nothing for a table that no plain one can stand in for. */
  of(table: string): string | undefined {
    const { catalog, everything, fixtures } = this;
    const { columns = [], implicit = [] } = catalog.tables.get(table)?.definition ?? {};
    const hidden = implicit.filter(({ name }) =>
      some(everything, (node) => node.kind === "column" && node.name === name),
    );
    // In the copy these are ordinary columns, which NATURAL and * would take along.
    const takesAll = (node: Node): boolean =>
      ("natural" in node && !!node.natural) ||
      (node.kind === "insert" && node.query?.items.length === 0);
    if (hidden.length > 0 && some(everything, takesAll)) return undefined;
    const copied = [...columns, ...hidden];
    const outputs = copied.map((definition) => columnTraits(definition, catalog.typeSystem));
    if (columns.length === 0 || !outputs.every((output) => fixtures.canStore(output)))
      return undefined;
    return fixtures.store(outputs, [contents(table, copied)]).name;
  }

  private isPlainAndOnlyRead(name: string): boolean {
    const { statement, catalog } = this;
    const { definition, indexes = [] } = catalog.tables.get(name) ?? {};
    if (!definition || definition.head || (statement.kind !== "select" && statement.table === name))
      return false;
    const { columns, constraints, options } = definition;
    return (
      [indexes, constraints, options, ...columns.map(({ clauses }) => clauses)].flat().length === 0
    );
  }

  /** The same over the copies, with its views written out. */
  over<T>(root: T): T {
    return rewrite(root, (node): Node => {
      if (node.kind !== "named") return node;
      const { alias, join, on, using, natural } = node;
      const view = this.catalog.views.get(node.name);
      if (view) return { kind: "derived", query: this.over(view), alias, join, on, using, natural };
      const name = this.lean && this.isPlainAndOnlyRead(node.name) ? undefined : this.of(node.name);
      return name ? { kind: "named", name, alias, join, on, using, natural } : node;
    });
  }
}

function twinWrite(
  write: Write,
  copies: Copies,
  phrases: Phrases,
  catalog: Catalog,
): Pair | undefined {
  const needsKeys = write.kind === "insert" && write.conflict;
  const table = needsKeys || hasSideEffects(write, catalog) ? undefined : copies.of(write.table);
  if (!table) return undefined;
  const original = strict(write, phrases);
  const copy = { ...withTarget(copies.over(original), table), shadows: undefined };
  const staging = { fixtures: copies.fixtures.all, rollsBack: true };
  if (write.returning?.length) return { optimized: original, reference: copy, staging };
  const columns = writtenColumns(write.table, catalog);
  return {
    optimized: contents(write.table, columns),
    reference: contents(table, columns),
    staging: { ...staging, writes: [copy, original] },
  };
}

/**
 * Any query or write, against the same on copies of its tables without indexes, constraints,
 * partitions or statistics.
 */
export const twin: Oracle = {
  name: "twin",
  weight: 2,
  writes: true,
  general: 2,

  propose: proposeWhole,

  translate(check, phrases, catalog) {
    const { query, comparison } = check;
    if (!catalog.typeSystem || showsOwnState(catalog)) return undefined;
    const copies = new Copies(query, catalog, check.lean);
    if (query.kind !== "select")
      return comparison === "rows" ? twinWrite(query, copies, phrases, catalog) : undefined;
    const pair = pairOf(check, query, copies.over({ ...query, shadows: undefined }), catalog);
    const { all: fixtures } = copies.fixtures;
    return pair && fixtures.length > 0 ? { ...pair, staging: { fixtures } } : undefined;
  },
};
