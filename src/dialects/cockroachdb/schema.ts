import type { Builder, NewColumn, Rule } from "../../generate/grammar.ts";
import { CORE, clause, refer } from "../../sql/build.ts";
import { columnHas } from "../../sql/catalog.ts";
import type {
  Clause,
  ColumnDefinition,
  CreateIndex,
  CreateTable,
  IndexTerm,
} from "../../sql/tree.ts";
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
const KEYS = ["primary-key", "unique"];

/** No primary key or unique constraint may hold a jsonb value. */
function fitsKey({ type }: ColumnDefinition): boolean {
  return type.family !== "json";
}

function notOnJson({ feature, weight, make }: Rule<NewColumn, Clause>): Rule<NewColumn, Clause> {
  return rule(feature, weight, (builder, subject) =>
    fitsKey(subject.column) ? make(builder, subject) : undefined,
  );
}

/** A virtual column is computed whenever it is read. */
export const COLUMN_RULES: readonly Rule<NewColumn, Clause>[] = [
  { ...generated("VIRTUAL"), feature: "virtual-column", weight: 0.08 },
  rule("generated", 0.1, (builder, subject) =>
    columnHas(subject.column, "generated") ? undefined : generated("STORED").make(builder, subject),
  ),
  ...COLUMN_CONSTRAINTS.map((one) => (KEYS.includes(one.feature) ? notOnJson(one) : one)),
];

function keyRule(
  feature: string,
  weight: number,
  kind: string,
  text: string,
): Rule<CreateTable, CreateTable> {
  return rule(feature, weight, (builder, table) => {
    const candidates = { ...table, columns: table.columns.filter(fitsKey) };
    if (storedColumns(candidates).length === 0) return undefined;
    const keyed = withKey(builder, candidates, kind, text);
    const columns = table.columns.map(
      (column) => keyed?.columns.find(({ name }) => name === column.name) ?? column,
    );
    return keyed && { ...keyed, columns };
  });
}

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
  keyRule(SHARDED, 0.1, "primary-key", "PRIMARY KEY ($*) USING HASH{| WITH (bucket_count = 2)}"),
  keyRule("primary-key", 0.3, "primary-key", "PRIMARY KEY ($*)"),
  keyRule("unique", 0.15, "unique", "UNIQUE ($*)"),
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

function plainTerm(column: ColumnDefinition): IndexTerm {
  return { kind: "term", expr: refer(column), modifiers: [] };
}

/** An indexed expression may not read a computed column, so the column itself takes its place. */
function notOverComputed(builder: Builder, index: CreateIndex): CreateIndex {
  const columns = tableOfIndex(builder, index)?.columns ?? [];
  const computed = columns.filter((column) => columnHas(column, "generated"));
  const terms = index.terms.map((term) => {
    const read = computed.find(({ name }) =>
      some(term.expr, (node) => node.kind === "column" && node.name === name),
    );
    return read ? plainTerm(read) : term;
  });
  const isFirst = (term: IndexTerm, at: number): boolean =>
    terms.findIndex((other) => Bun.deepEquals(other, term)) === at;
  return { ...index, terms: terms.filter(isFirst) };
}

/** Only an inverted index takes jsonb. */
function withoutJsonKeys(builder: Builder, index: CreateIndex): CreateIndex | undefined {
  if (index.method) return undefined;
  const terms = index.terms.filter(({ expr }) => expr.family !== "json");
  if (terms.length > 0) return { ...index, terms };
  const other = tableOfIndex(builder, index)?.columns.find(fitsKey);
  return other ? { ...index, terms: [plainTerm(other)] } : inverted(builder, index);
}

export const INDEX_RULES: readonly Rule<CreateIndex, CreateIndex>[] = [
  rule(CORE, 1, notOverComputed),
  rule("inverted-index", 0.7, inverted),
  rule("trigram-index", 0.08, trigram),
  rule(CORE, 1, withoutJsonKeys),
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
