/** The checks that a user's statement gets, those with the plainest references first. */

import type { Comparison } from "../findings/finding.ts";
import type { Grammar, Switch } from "../generate/grammar.ts";
import { COUNT_ITEMS, named, select, verbatim } from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import { print } from "../sql/print.ts";
import { freeColumns, relationsRead } from "../sql/references.ts";
import { isGrouped } from "../sql/roles.ts";
import type { Query, Select, Write } from "../sql/tree.ts";
import { nodesOf, some } from "../sql/walk.ts";
import { aggregate } from "./aggregate.ts";
import { distinct } from "./distinct.ts";
import { dml } from "./dml.ts";
import { having } from "./having.ts";
import { on } from "./on.ts";
import type { Check, Oracle } from "./oracle.ts";
import { partition } from "./partition.ts";
import { plan } from "./plan.ts";
import { sparedJoins } from "./spared-joins.ts";
import { steps } from "./steps.ts";
import { subquery } from "./subquery.ts";
import { twin } from "./twin.ts";
import { plainCheck, where } from "./where.ts";
import { givesAllValues, hasSideEffects } from "./writes.ts";

export interface Setting {
  readonly catalog: Catalog;
  readonly grammar: Grammar;
  /** Whether a reference can go through all the combinations of a query's rows. */
  readonly affords: (query: Select) => boolean;
}

const MOST_INDEXES = 8;

function under(oracles: readonly Oracle[], query: Query, comparison: Comparison): Check[] {
  return oracles.map((oracle) => ({ oracle, query, comparison }));
}

function underOtherPlans(
  query: Select,
  comparison: Comparison,
  plans: readonly Switch[] = [],
): Check[] {
  return plans.map((settings) => ({ oracle: plan, query, comparison, settings }));
}

/** NoREC on the FROM and WHERE of one SELECT. */
function ofCondition({ from, where: condition }: Select, { affords }: Setting): Check[] {
  const counted = select(COUNT_ITEMS, from, condition);
  if (from.length === 0 && !condition) return [];
  if (freeColumns(counted).length > 0) return [];
  if (!affords(counted)) return under([sparedJoins], counted, "rows");
  const plain = condition
    ? [plainCheck(from, condition, "count"), plainCheck(from, condition, "fetch")]
    : [];
  return [
    ...plain,
    ...under([from.some((source) => source.on) ? on : subquery, subquery], counted, "count"),
  ];
}

function ofWhole(query: Select, { grammar, affords }: Setting): Check[] {
  const plans = underOtherPlans(query, "rows", grammar.otherPlans);
  if (!affords(query))
    return [...under([sparedJoins], query, "rows"), ...plans, ...under([twin], query, "rows")];
  const fencing = [
    isGrouped(query) ? aggregate : where,
    subquery,
    ...(query.arms?.length ? [distinct] : []),
  ];
  return [
    ...under([...fencing, partition], query, "rows"),
    ...under([having], query, "fetch"),
    ...under([twin, steps], query, "rows"),
    ...plans,
    // Where it is open which rows it gives, their number may not be.
    ...under([twin, steps], query, "fetch"),
  ];
}

function ofWrite(write: Write, setting: Setting): Check[] {
  const { catalog, grammar, affords } = setting;
  const table = catalog.tables.get(write.table)?.definition;
  const { from = [], where: condition } = write;
  const on = write.kind === "merge" ? write.on : condition;
  const chosen = select(COUNT_ITEMS, [named(write.table), ...from], on);
  const reading = write.kind === "insert" ? [] : ofCondition(chosen, setting);
  if (!table || !grammar.abilities(table).rollsBack || hasSideEffects(write, catalog))
    return reading;
  const fits = affords(chosen) && nodesOf(write, "select").every(affords);
  const counting = fits ? under([dml], { ...write, returning: undefined }, "changes") : [];
  const copying = givesAllValues(write, catalog, grammar)
    ? under(fits ? [twin, steps] : [twin], write, "rows")
    : [];
  return [...reading, ...counting, ...copying];
}

/** Those of the whole statement, and of each query inside it or in a view that it reads. */
export function checksOf(query: Query, setting: Setting): Check[] {
  const { catalog } = setting;
  const views = [...relationsRead(query, catalog)].flatMap((name) => catalog.views.get(name) ?? []);
  const selects = nodesOf([query, views], "select");
  const conditions = selects.flatMap((one) => ofCondition(one, setting));
  const standalone = selects.filter(
    (one) =>
      one !== query && one.items.length > 0 && freeColumns(one).length === 0 && one.from.length > 0,
  );
  const inner = standalone.flatMap((one) =>
    setting.affords(one) ? [...under([having], one, "fetch"), ...under([steps], one, "rows")] : [],
  );
  if (query.kind !== "select") return [...conditions, ...ofWrite(query, setting), ...inner];
  const unlimited = { ...query, limit: undefined, offset: undefined, withTies: undefined };
  const wholes =
    query.limit === undefined || some(query, (node) => node.kind === "derived" && !!node.givenArm)
      ? [query]
      : [query, unlimited];
  return [...conditions, ...wholes.flatMap((one) => ofWhole(one, setting)), ...inner];
}

/** Each index that a text may use, as a switch. */
function withoutIndexes(sql: string, { catalog, grammar }: Setting): Switch[] {
  const text = sql.toLowerCase();
  const tables = [...catalog.tables.values()].filter(({ name }) =>
    text.includes(/\w+(?=\W*$)/.exec(name.toLowerCase())?.[0] ?? ""),
  );
  return tables
    .flatMap(({ indexes }) => indexes)
    .slice(0, MOST_INDEXES)
    .map((index) => {
      const { name, table } = index;
      const drop = print({
        kind: "drop",
        what: "INDEX",
        name,
        table: grammar.indexes.ownedByTable ? table : undefined,
      });
      return grammar.introspection?.definitionsCommit
        ? { name, off: [drop], on: [print(index)] }
        : { name, off: ["BEGIN", drop], on: ["ROLLBACK"] };
    });
}

/** Those that need no tree: the same text under other plans. */
export function checksOfText(sql: string, setting: Setting, mayDropIndexes: boolean): Check[] {
  const plans = [
    ...(setting.grammar.otherPlans ?? []),
    ...(mayDropIndexes ? withoutIndexes(sql, setting) : []),
  ];
  return (["rows", "fetch"] as const).flatMap((comparison) =>
    underOtherPlans(verbatim(sql), comparison, plans),
  );
}
