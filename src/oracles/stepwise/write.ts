/** What a write must do, worked out by queries alone. */

import type { Phrases } from "../../generate/phrases.ts";
import {
  apply,
  BOOLEAN,
  CORE,
  IS_TRUE,
  item,
  literal,
  NOT,
  named,
  SYNTAX,
  select,
  TRUE,
} from "../../sql/build.ts";
import type { Catalog } from "../../sql/catalog.ts";
import { freeColumns } from "../../sql/references.ts";
import { columnTraits } from "../../sql/traits.ts";
import type { Delete, Expr, Form, Insert, Select, Update, Write } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";
import type { Pair } from "../oracle.ts";
import { contents, strict, writtenColumns } from "../writes.ts";
import { Translation } from "./translation.ts";

const EXISTS: Form = { text: "EXISTS $1", feature: CORE };

/** The rows that a write leaves alone, and those that it writes or removes. */
interface Effect {
  readonly untouched: Select;
  readonly touched: Select;
}

function effectOfChange(write: Update | Delete, all: Select): Effect {
  const { from = [], where = TRUE, table } = write;
  const matches: Expr = {
    kind: "subquery",
    use: "set",
    query: select([], from, where),
    family: SYNTAX,
  };
  const chosen = from.length > 0 ? apply(EXISTS, [matches]) : apply(IS_TRUE, [where]);
  const assignments = write.kind === "update" ? write.assignments : [];
  const items = all.items.map((old) => assignments.find(({ name }) => name === old.name) ?? old);
  const joins = freeColumns(assignments).some((reference) => reference.table !== table);
  return {
    untouched: { ...all, where: apply(NOT, [chosen]) },
    touched: joins
      ? select(items, [named(table), ...from], where)
      : select(items, all.from, chosen),
  };
}

function effectOfInsert(
  { query, columns }: Insert,
  all: Select,
  catalog: Catalog,
): Effect | undefined {
  const [source] = query?.from ?? [];
  const copied =
    source?.kind === "named"
      ? contents(source.name, writtenColumns(source.name, catalog))
      : undefined;
  const added = query?.items.length === 0 ? copied : query;
  if (!added || columns.join() !== all.items.map(({ name }) => name).join()) return undefined;
  if (added.items.length !== columns.length || added.arms || added.orderBy) return undefined;
  return {
    untouched: all,
    touched: { ...added, items: added.items.map(({ expr }, at) => item(expr, columns[at] ?? "")) },
  };
}

export function stepwiseWrite(write: Write, phrases: Phrases, catalog: Catalog): Pair | undefined {
  const { table, returning } = write;
  // The reference runs after the write, so a subquery there would see all that it has set off.
  if (write.kind === "merge" || some(returning, ({ kind }) => kind === "named")) return undefined;
  const definitions = writtenColumns(table, catalog);
  const columns = definitions.map((definition) => columnTraits(definition, catalog.typeSystem));
  const all = contents(table, definitions);
  const effect =
    write.kind === "insert" ? effectOfInsert(write, all, catalog) : effectOfChange(write, all);
  const translation = new Translation(phrases, catalog, write);
  const { fixtures } = translation;
  if (!effect || columns.length === 0 || !columns.every((one) => fixtures.canStore(one)))
    return undefined;
  const stored = write.kind === "delete" ? [effect.untouched] : [effect.untouched, effect.touched];
  const queries = (returning?.length ? [effect.touched] : stored).map((query) =>
    translation.query(query),
  );
  const { name } = fixtures.store(columns, queries, { ...all, where: literal("FALSE", BOOLEAN) });
  const checked = strict(write, phrases);
  const expected = select(returning?.length ? returning : all.items, [named(name, table)]);
  if (returning?.length)
    return {
      optimized: checked,
      reference: expected,
      staging: { fixtures: fixtures.all, rollsBack: true },
    };
  return {
    optimized: all,
    reference: expected,
    staging: { fixtures: fixtures.all, rollsBack: true, writes: [checked] },
  };
}
