import type { Builder, NewColumn, Rule } from "../../generate/grammar.ts";
import { CORE, clause, refer } from "../../sql/build.ts";
import { columnHas } from "../../sql/catalog.ts";
import type { Clause, ColumnDefinition, CreateIndex, CreateTable } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";
import { covering, modifyTerms, tableOfIndex, withOption } from "../postgres/indexes.ts";
import {
  COLUMN_CONSTRAINTS,
  check,
  generated,
  storedColumns,
  withConstraint,
  withKey,
} from "../postgres/schema.ts";
import { choose, rule } from "../tables.ts";

const SHARDED = "hash-sharded-index";
const INVERTIBLE = ["json", "array"];

/** A virtual column is computed whenever it is read. */
export const COLUMN_RULES: readonly Rule<NewColumn, Clause>[] = [
  { ...generated("VIRTUAL"), feature: "virtual-column", weight: 0.08 },
  rule("generated", 0.1, (builder, subject) =>
    columnHas(subject.column, "generated") ? undefined : generated("STORED").make(builder, subject),
  ),
  ...COLUMN_CONSTRAINTS,
];

/** The columns of one row are spread over several keys. */
function columnFamilies(builder: Builder, table: CreateTable): CreateTable | undefined {
  const { random } = builder;
  const left = random.sample(storedColumns(table), table.columns.length).map(refer);
  if (left.length < 2) return undefined;
  let changed = table;
  while (left.length > 0) {
    const members = left.splice(0, random.between(1, 2));
    changed = withConstraint(
      changed,
      clause("column-family", `FAMILY ${builder.fresh("r")} ($*)`, ...members),
    );
  }
  return changed;
}

export const TABLE_RULES: readonly Rule<CreateTable, CreateTable>[] = [
  rule(SHARDED, 0.1, (builder, table) =>
    withKey(
      builder,
      table,
      "primary-key",
      "PRIMARY KEY ($*) USING HASH{| WITH (bucket_count = 2)}",
    ),
  ),
  rule("primary-key", 0.3, (builder, table) =>
    withKey(builder, table, "primary-key", "PRIMARY KEY ($*)"),
  ),
  rule("unique", 0.15, (builder, table) => withKey(builder, table, "unique", "UNIQUE ($*)")),
  rule("check", 0.08, (builder, table) => withConstraint(table, check(builder, table))),
  rule("column-family", 0.3, columnFamilies),
];

/** Every index holds the primary key, and may not be told to. */
function outsidePrimaryKey({ constraints }: CreateTable, column: ColumnDefinition): boolean {
  const key = constraints.filter(({ form }) => form.feature === "primary-key");
  return (
    !columnHas(column, "primary-key") &&
    !some(key, (node) => node.kind === "column" && node.name === column.name)
  );
}

/** The inverted term comes last, after any ordinary ones. */
function inverted(_: Builder, index: CreateIndex): CreateIndex | undefined {
  const last = index.terms.find(({ expr }) => INVERTIBLE.includes(expr.family));
  const prefix = index.terms.filter(({ expr }) => !INVERTIBLE.includes(expr.family));
  const method = clause("inverted-index", "USING gin");
  return last && { ...index, unique: false, method, terms: [...prefix, last] };
}

function trigram(builder: Builder, index: CreateIndex): CreateIndex | undefined {
  const column = tableOfIndex(builder, index)?.columns.find(({ type }) => type.family === "text");
  if (index.method || !column) return undefined;
  const term = {
    kind: "term",
    expr: refer(column),
    modifiers: [clause(CORE, "gin_trgm_ops")],
  } as const;
  return { ...index, unique: false, method: clause("trigram-index", "USING gin"), terms: [term] };
}

export const INDEX_RULES: readonly Rule<CreateIndex, CreateIndex>[] = [
  rule("inverted-index", 0.7, inverted),
  rule("trigram-index", 0.08, trigram),
  modifyTerms("descending", 0.3, () => "DESC"),
  rule(SHARDED, 0.15, (_, index) =>
    index.method ? undefined : withOption(index, clause(SHARDED, "USING HASH")),
  ),
  covering("STORING", outsidePrimaryKey),
  rule(SHARDED, 0.5, ({ random }, index) => {
    const sharded = index.options.some(({ form }) => form.feature === SHARDED);
    return sharded
      ? withOption(index, clause(SHARDED, choose(random, "WITH (bucket_count = {2|3})")))
      : undefined;
  }),
];
