/**
 * Asks a round's queries again under other indexes and settings. The data is the same, so the references still hold, and
 * each new plan costs one statement.
 */

import type { SchemaBuilder } from "../generate/builder.ts";
import { tuning } from "../generate/history.ts";
import type { Scope } from "../generate/scope.ts";
import { dropIndex } from "../generate/statements.ts";
import { tailoredIndex } from "../generate/tailored-index.ts";
import type { Check } from "../oracles/oracle.ts";
import { items } from "../sql/build.ts";
import type { CreateIndex, Select } from "../sql/tree.ts";
import { type Agreed, compareAgain, type Planned } from "./compare.ts";
import type { Workbench } from "./workbench.ts";

const VISITS = 2;
const INDEXES_A_VISIT = 2;
const FEWEST_CHECKS = 4;

export async function revisit(
  bench: Workbench,
  builder: SchemaBuilder,
  scope: Scope,
  agreed: readonly Agreed[],
): Promise<void> {
  const { random, catalog, context } = builder;
  if (agreed.length < FEWEST_CHECKS) return;
  const byContents = ({ oracle, query }: Check): Planned[] => {
    const check: Check = {
      oracle,
      query: { ...(query as Select), items: items(scope.fields.map(({ expr }) => expr)) },
      comparison: "rows",
    };
    const pair = oracle.translate(check, context.grammar.phrases, catalog);
    return pair ? [{ check, pair }] : [];
  };
  for (let visit = 0; visit < VISITS && !bench.finished; visit++) {
    const make = () => tailoredIndex(builder, random.pick(agreed).check.query, random.pick(scope.relations)) ?? [];
    const indexes: CreateIndex[] = context.has("index") ? random.several(INDEXES_A_VISIT, make).flat() : [];
    const changes = [...indexes, ...(random.chance(context.grammar.pace.retuning) ? tuning(builder) : [])];
    if (changes.length === 0) continue;
    await bench.build(changes, catalog);
    if (!bench.finished) await compareAgain(bench, agreed, byContents);
    const created = indexes.filter(({ table, name }) =>
      catalog.tables.get(table)?.indexes.some((index) => index.name === name),
    );
    if (created.length > 0 && !bench.finished)
      await bench.build(
        created.map((index) => dropIndex(builder, index)),
        catalog,
      );
  }
}
