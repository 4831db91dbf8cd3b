import type { Engine } from "../../engine/dialect.ts";
import type { Builder, Rule } from "../../generate/grammar.ts";
import { CORE, clause, refer } from "../../sql/build.ts";
import { tableHas } from "../../sql/catalog.ts";
import type {
  Clause,
  ColumnDefinition,
  CreateIndex,
  CreateTable,
  IndexTerm,
} from "../../sql/tree.ts";
import { atLeast, choose, rule, when } from "../tables.ts";
import { NOCASE, storedColumns } from "./schema.ts";
import { collations } from "./types.ts";

const ODDS = {
  methodOptions: 0.5,
  noPlainIndexes: 0.4,
  plainIndex: 0.6,
};

type IndexRule = Rule<CreateIndex, CreateIndex>;

interface Method {
  readonly name: string;
  readonly weight: number;
  /**
   * The families that it takes, each with its operator classes as alternatives; an empty one is the
   * default.
   */
  readonly classes: Readonly<Record<string, string>>;
  readonly oneColumn?: boolean;
  readonly options?: string;
}

const byDefault = (families: string): Record<string, string> =>
  Object.fromEntries(families.split(" ").map((family) => [family, ""]));

const SCALARS =
  "integer numeric float text date timestamp timestamptz time interval inet bytes uuid range";
const METHODS: readonly Method[] = [
  {
    name: "gin",
    weight: 0.6,
    classes: { ...byDefault("array texts document"), json: "{|jsonb_path_ops}" },
    options: "fastupdate = off",
  },
  {
    name: "gist",
    weight: 0.5,
    classes: { ...byDefault("range multirange document"), inet: "inet_ops" },
  },
  { name: "spgist", weight: 0.15, classes: byDefault("range inet text"), oneColumn: true },
  {
    name: "hash",
    weight: 0.12,
    classes: byDefault(`${SCALARS} boolean array json multirange`),
    oneColumn: true,
  },
  {
    name: "brin",
    weight: 0.15,
    classes: byDefault(`${SCALARS} bit`),
    options: "pages_per_range = 1",
  },
];

/** The prefixes of the BRIN classes that came with version 14, by column type. */
const BRIN_PREFIXES: Readonly<Record<string, string>> = {
  ...{
    int: "int4",
    bigint: "int8",
    smallint: "int2",
    numeric: "numeric",
    float8: "float8",
    float4: "float4",
  },
  ...{
    date: "date",
    timestamp: "timestamp",
    timestamptz: "timestamptz",
    interval: "interval",
    inet: "inet",
  },
};

export function tableOfIndex(
  { catalog }: Builder,
  { table }: CreateIndex,
): CreateTable | undefined {
  return catalog.tables.get(table)?.definition;
}

function typeName(builder: Builder, index: CreateIndex, { expr }: IndexTerm): string | undefined {
  const columns = tableOfIndex(builder, index)?.columns ?? [];
  return columns.find(({ name }) => expr.kind === "column" && expr.name === name)?.type.name;
}

function modified(term: IndexTerm, feature: string, text: string | undefined): IndexTerm {
  return text ? { ...term, modifiers: [...term.modifiers, clause(feature, text)] } : term;
}

export function withOption(index: CreateIndex, option: Clause): CreateIndex {
  return { ...index, options: [...index.options, option] };
}

function using({ name, weight, classes, oneColumn, options }: Method): IndexRule {
  const feature = `${name}-index`;
  return rule(feature, weight, (builder, index) => {
    const { random } = builder;
    const fitting = index.terms.filter(
      (term) =>
        term.expr.family in classes &&
        (name !== "spgist" ||
          term.expr.family !== "text" ||
          /^(text|varchar)/.test(`${typeName(builder, index, term)}`)),
    );
    if (index.method || fitting.length === 0) return undefined;
    const terms = fitting
      .slice(0, oneColumn ? 1 : undefined)
      .map((term) => modified(term, feature, choose(random, classes[term.expr.family] ?? "")));
    const changed = { ...index, unique: false, method: clause(feature, `USING ${name}`), terms };
    return options && random.chance(ODDS.methodOptions)
      ? withOption(changed, clause("storage", `WITH (${options})`))
      : changed;
  });
}

/** Adds a modifier to some terms of the indexes of one method; of B-trees if none is named. */
export function modifyTerms(
  feature: string,
  share: number,
  text: (builder: Builder, term: IndexTerm, index: CreateIndex) => string | undefined,
  method?: string,
): IndexRule {
  return rule(feature, 1, (builder, index) => {
    if (index.method?.form.feature !== method) return undefined;
    const modify = (term: IndexTerm): IndexTerm =>
      builder.random.chance(share) ? modified(term, feature, text(builder, term, index)) : term;
    return { ...index, terms: index.terms.map(modify) };
  });
}

/** `keyword` introduces columns that the index holds besides its terms. */
export function covering(
  keyword: string,
  mayHold: (table: CreateTable, column: ColumnDefinition) => boolean,
): IndexRule {
  return rule("covering-index", 0.25, (builder, index) => {
    const table = tableOfIndex(builder, index);
    const others = (
      table ? storedColumns(table).filter((column) => mayHold(table, column)) : []
    ).filter(
      ({ name }) => !index.terms.some(({ expr }) => expr.kind === "column" && expr.name === name),
    );
    const able = !index.method || index.method.form.feature === "gist-index";
    if (!able || others.length === 0) return undefined;
    return withOption(
      index,
      clause("covering-index", `${keyword} ($*)`, ...builder.someColumns(others, 2)),
    );
  });
}

function brinClass(builder: Builder, term: IndexTerm, index: CreateIndex): string | undefined {
  const prefix = BRIN_PREFIXES[typeName(builder, index, term) ?? ""];
  return prefix && choose(builder.random, `${prefix}_{bloom|minmax_multi}_ops`);
}

/**
 * Most of what the planner does with a comparison takes a B-tree that starts with the bare column.
 */
export function plainIndexes(builder: Builder, table: CreateTable): CreateIndex[] {
  if (!builder.has("index") || builder.random.chance(ODDS.noPlainIndexes)) return [];
  return storedColumns(table)
    .filter(() => builder.random.chance(ODDS.plainIndex))
    .map((column) => ({
      kind: "create-index",
      name: builder.fresh("i"),
      table: table.name,
      terms: [{ kind: "term", expr: refer(column), modifiers: [] }],
      options: [],
    }));
}

export function indexRules(engine: Engine): IndexRule[] {
  const names = collations(engine);
  const recent = (version: string, one: IndexRule): IndexRule[] =>
    atLeast(engine.version, version) ? [one] : [];
  return [
    rule(CORE, 1, (builder, index) => {
      const table = tableOfIndex(builder, index);
      return table && tableHas(table, "partition") ? { ...index, unique: false } : undefined;
    }),
    ...METHODS.map(using),
    ...recent("14", modifyTerms("operator-class", 0.6, brinClass, "brin-index")),
    modifyTerms("collate", 0.25, ({ random }, { expr }) =>
      expr.family === "text" ? random.pick(names).sql : undefined,
    ),
    ...when(engine.capabilities.includes("icu"), [
      modifyTerms(NOCASE.feature, 0.08, (_, { expr, modifiers }) =>
        expr.family === "text" && modifiers.length === 0 ? `COLLATE ${NOCASE.name}` : undefined,
      ),
    ]),
    modifyTerms("operator-class", 0.25, (builder, term, index) =>
      /^(text$|varchar)/.test(typeName(builder, index, term) ?? "")
        ? "text_pattern_ops"
        : undefined,
    ),
    modifyTerms("descending", 0.3, ({ random }) =>
      choose(random, "{DESC|DESC|DESC NULLS LAST|NULLS FIRST}"),
    ),
    covering("INCLUDE", () => true),
    ...recent(
      "15",
      rule("unique-index", 0.2, (_, index) =>
        index.unique ? withOption(index, clause("unique-index", "NULLS NOT DISTINCT")) : undefined,
      ),
    ),
    // A hundred rows then take several pages.
    rule("storage", 0.2, (_, index) =>
      index.method
        ? undefined
        : withOption(index, clause("storage", "WITH (fillfactor = 10, deduplicate_items = off)")),
    ),
  ];
}
