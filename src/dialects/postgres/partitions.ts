import type { Builder } from "../../generate/grammar.ts";
import type { Random } from "../../generate/random.ts";
import { clause, INTEGER, refer } from "../../sql/build.ts";
import { columnHas, tableHas } from "../../sql/catalog.ts";
import type { ColumnDefinition, CreateTable, Expr, Statement } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";
import { written } from "./values.ts";

const ODDS = {
  computedKey: 0.12,
  collatedKey: 0.35,
  singleColumnKey: 0.6,
  usualBounds: 0.5,
  keptRange: 0.8,
  noDefault: 0.7,
  listedNull: 0.5,
  usualLists: 0.5,
  plainPartition: 0.8,
  attachedRatherThanNested: 0.5,
};

/** Bounds among the common values of a family, ascending in every collation. */
export const LADDERS: Readonly<Record<string, readonly string[]>> = {
  integer: ["-1", "0", "1", "2", "3", "5", "10"],
  numeric: ["-1.0", "0.0", "0.5", "1.0", "2.0"],
  float: ["-1", "0", "0.5", "1", "2"],
  text: ["", "1", "a", "ab", "b"],
  boolean: ["false", "true"],
  date: ["1999-12-31", "2000-01-01", "2000-01-02", "2000-02-01"],
  timestamp: ["2000-01-01 00:00:00", "2000-01-01 12:00:00", "2000-01-02 00:00:00"],
  timestamptz: ["2000-01-01 00:00:00+00", "2000-01-01 12:00:00+00", "2000-01-02 00:00:00+00"],
  interval: ["0", "1 hour", "1 day", "1 mon"],
  inet: ["10.0.0.0/8", "10.0.0.1", "192.0.2.1"],
  enum: ["low", "fair", "good", "best"],
  array: ["{}", "{1}", "{1,2}", "{2}"],
};

const STRATEGIES = ["RANGE", "RANGE", "LIST", "LIST", "HASH"];

function ladderOf(family: string): string[] {
  return (LADDERS[family] ?? []).map((text) => written(family, text));
}

function keyColumns({ columns }: CreateTable): ColumnDefinition[] {
  return columns.filter(
    (column) => column.type.family in LADDERS && !columnHas(column, "generated"),
  );
}

/** None if the table has no partitions. */
export function partitionKey({ options }: CreateTable): readonly Expr[] {
  return options.find(({ form }) => form.feature === "partition")?.args ?? [];
}

export function partitioned(builder: Builder, table: CreateTable): CreateTable | undefined {
  const { random } = builder;
  const candidates = keyColumns(table);
  if (candidates.length === 0 || tableHas(table, "inheritance")) return undefined;
  const strategy = random.pick(STRATEGIES);
  const computed = random.chance(ODDS.computedKey)
    ? builder.expression(candidates, INTEGER)
    : undefined;
  const byExpression =
    computed?.kind === "apply" && some(computed, ({ kind }) => kind === "column");
  const key = byExpression
    ? [computed]
    : builder.someColumns(
        candidates,
        strategy === "LIST" || random.chance(ODDS.singleColumnKey) ? 1 : 2,
      );
  const collated =
    key.length === 1 && key[0]?.family === "text" && builder.maybe("collate", ODDS.collatedKey);
  const terms = collated ? '$1 COLLATE "C"' : "$*";
  const option = clause(
    "partition",
    `PARTITION BY ${strategy} (${byExpression ? "($1)" : terms})`,
    ...key,
  );
  const columns = table.columns.map((column) => {
    if (!collated && Bun.deepEquals(key, [refer(column)])) return column;
    const clauses = column.clauses.filter(
      ({ form }) => form.feature !== "unique" && form.feature !== "primary-key",
    );
    return { ...column, clauses: clauses.length < column.clauses.length ? [] : clauses };
  });
  return { ...table, columns, options: [option] };
}

/**
 * The columns and the key of an earlier table, so that the two can be joined partition by
 * partition.
 */
export function partitionedAlike(
  { catalog, random }: Builder,
  table: CreateTable,
): CreateTable | undefined {
  const models = [...catalog.tables.values()].filter(({ definition }) =>
    tableHas(definition, "partition"),
  );
  const model = random.pickIfAny(models)?.definition;
  return model && { ...model, name: table.name };
}

/** Often the same steps, since only tables with equal bounds are joined partition by partition. */
function someSteps(random: Random, family: string): string[] {
  const ladder = ladderOf(family);
  const chosen = random.chance(ODDS.usualBounds)
    ? ladder.slice(1, 3)
    : random.sample(ladder, random.between(1, 3));
  return ladder.filter((value) => chosen.includes(value));
}

function rangeBounds(
  random: Random,
  [first, ...others]: readonly Expr[],
  nullable: boolean,
): string[] {
  const rest = (): string[] =>
    others.map(({ family }) => random.pick([...ladderOf(family), "MINVALUE", "MAXVALUE"]));
  const end = (word: string): string[] => [word, ...others.map(() => word)];
  const steps = someSteps(random, first?.family ?? INTEGER).map((value) => [value, ...rest()]);
  const points = [end("MINVALUE"), ...steps, end("MAXVALUE")].map((point) => point.join(", "));
  const ranges = points
    .slice(1)
    .map((upper, at) => `FOR VALUES FROM (${points[at]}) TO (${upper})`);
  // Only without a default partition are the partitions in the order of their keys.
  if (!nullable && random.chance(ODDS.noDefault)) return ranges;
  return [...ranges.filter(() => random.chance(ODDS.keptRange)), "DEFAULT"];
}

function listBounds(random: Random, family: string): string[] {
  const values = [...ladderOf(family), ...(random.chance(ODDS.listedNull) ? ["NULL"] : [])];
  const left = random.chance(ODDS.usualLists) ? values : random.sample(values, values.length);
  const lists = random.several(random.between(1, 3), () => left.splice(0, random.between(1, 2)));
  return [
    ...lists.filter((list) => list.length > 0).map((list) => `FOR VALUES IN (${list.join(", ")})`),
    "DEFAULT",
  ];
}

/** Every row finds a partition. */
function boundsOf(
  random: Random,
  strategy: string,
  key: readonly Expr[],
  nullable = true,
): string[] {
  if (strategy.includes("RANGE")) return rangeBounds(random, key, nullable);
  if (strategy.includes("LIST")) return listBounds(random, key[0]?.family ?? INTEGER);
  const modulus = random.between(2, 3);
  return random.several(modulus, (at) => `FOR VALUES WITH (MODULUS ${modulus}, REMAINDER ${at})`);
}

/**
 * A table of its own whose columns are in another order, so that the planner must translate between
 * them.
 */
function attached(table: CreateTable, name: string, bounds: string): Statement[] {
  const columns = table.columns
    .toReversed()
    .map(({ name, type, collation }) => [name, type.name, collation?.sql]);
  return [
    clause(
      "partition",
      `CREATE TABLE ${name}(${columns.map((parts) => parts.join(" ").trim()).join(", ")})`,
    ),
    clause("partition", `ALTER TABLE ${table.name} ATTACH PARTITION ${name} ${bounds}`),
  ];
}

/** The partitions of a new table. They are reached only through it. */
export function partitionsOf(builder: Builder, table: CreateTable): Statement[] {
  const { random } = builder;
  const option = table.options.find(({ form }) => form.feature === "partition");
  if (!option) return [];
  const required = table.columns
    .filter((column) => columnHas(column, "not-null") || columnHas(column, "primary-key"))
    .map(refer);
  const nullable = option.args.some((term) => !required.some((one) => Bun.deepEquals(one, term)));
  const plain =
    table.constraints.length === 0 && table.columns.every(({ clauses }) => clauses.length === 0);
  return boundsOf(random, option.form.text, option.args, nullable).flatMap((bounds) => {
    const name = builder.fresh("t");
    const create = `CREATE TABLE ${name} PARTITION OF ${table.name} ${bounds}`;
    if (!plain || random.chance(ODDS.plainPartition)) return [clause("partition", create)];
    if (random.chance(ODDS.attachedRatherThanNested)) return attached(table, name, bounds);
    const strategy = random.pick(STRATEGIES);
    const column = refer(random.pick(keyColumns(table)));
    return [
      clause("partition", `${create} PARTITION BY ${strategy} (${column.name})`),
      ...boundsOf(random, strategy, [column]).map((inner) =>
        clause("partition", `CREATE TABLE ${builder.fresh("t")} PARTITION OF ${name} ${inner}`),
      ),
    ];
  });
}
