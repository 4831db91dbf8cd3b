/** What may be added to a statement whose result nobody looks at. */

import type { Builder, Rule } from "../../generate/grammar.ts";
import { clause } from "../../sql/build.ts";
import { columnHas } from "../../sql/catalog.ts";
import { hasOwn, isGrouped, isWindowed, returnsSet } from "../../sql/roles.ts";
import type { Statement } from "../../sql/tree.ts";
import { qualify } from "../../sql/walk.ts";
import { choose, rule } from "../tables.ts";
import { storedColumns } from "./schema.ts";

type ProbeRule = Rule<Statement, Statement>;

/** Only a table whose rows reach the result one by one can be locked. */
function locking({ random, catalog }: Builder, query: Statement): Statement | undefined {
  if (query.kind !== "select" || query.limit !== undefined || query.arms?.length) return undefined;
  const reshaped = query.distinct || query.distinctOn || isGrouped(query);
  if (reshaped || hasOwn(query.items, (node) => isWindowed(node) || returnsSet(node)))
    return undefined;
  const [first] = query.from;
  const nullable = query.from.some(({ join }) => join === "right" || join === "full");
  if (first?.kind !== "named" || !catalog.tables.has(first.name) || nullable) return undefined;
  return { ...query, fence: choose(random, `FOR {UPDATE|KEY SHARE} OF ${first.alias}`) };
}

export function upsert(builder: Builder, insert: Statement): Statement | undefined {
  if (insert.kind !== "insert") return undefined;
  const { random, catalog } = builder;
  const table = catalog.tables.get(insert.table)?.definition;
  const key = table?.columns.find(
    (column) => columnHas(column, "unique") || columnHas(column, "primary-key"),
  );
  if (!table || !key) return { ...insert, tail: clause("upsert", "ON CONFLICT DO NOTHING") };
  const changed = random.pick(storedColumns(table));
  const side = (): string => random.pick(["excluded", insert.table]);
  const value = qualify(builder.expression(table.columns, changed.type.family), side());
  const condition = qualify(builder.predicate(table.columns), side());
  const text = `ON CONFLICT (${key.name}) DO UPDATE SET ${changed.name} = $1 WHERE $2`;
  return { ...insert, tail: clause("upsert", text, value, condition) };
}

function enclosing(
  feature: string,
  weight: number,
  text: string,
  fits: (statement: Statement) => boolean,
): ProbeRule {
  return rule(feature, weight, ({ random }, statement) =>
    fits(statement)
      ? { kind: "enclosed", form: { text: choose(random, text), feature }, statement }
      : undefined,
  );
}

const returnsRows = (statement: Statement): boolean =>
  "returning" in statement && statement.returning !== undefined;

const READERS = "{TABLE written|SELECT count(*) FROM written AS x, written AS y|SELECT 1}";

export const PROBE_RULES: readonly ProbeRule[] = [
  rule("row-lock", 0.15, locking),
  rule("upsert", 0.5, upsert),
  enclosing("writable-cte", 0.3, `WITH written AS ($1) ${READERS}`, returnsRows),
  // Describing a plan goes through all of its expressions, and no value can fail on the way.
  enclosing("explain", 0.25, "EXPLAIN (VERBOSE{||, ANALYZE}) $1", () => true),
];
