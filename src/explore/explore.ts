/** The life of one database: build it, look at what it holds, query it. */

import { SchemaBuilder } from "../generate/builder.ts";
import { Context } from "../generate/context.ts";
import { drawFeatures, featuresOf } from "../generate/features.ts";
import { relationOf } from "../generate/from.ts";
import { history } from "../generate/history.ts";
import type { Sizes } from "../generate/options.ts";
import { Random } from "../generate/random.ts";
import type { Relation } from "../generate/scope.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import { subqueryTest } from "../generate/subquery.ts";
import { subselect } from "../generate/subselect.ts";
import { survey } from "../generate/survey.ts";
import { ORACLES } from "../oracles/index.ts";
import { numberIn } from "../oracles/verdict.ts";
import { raw } from "../sql/build.ts";
import { Catalog, type Table } from "../sql/catalog.ts";
import type { CreateTable, Raw, Statement } from "../sql/tree.ts";
import { INTEGRITY } from "../triage/trial.ts";
import { revisit } from "./revisit.ts";
import { runRounds, type Setting } from "./round.ts";
import type { Workbench } from "./workbench.ts";

const VIEW_BUDGET = 100;
const IMPLICIT_COLUMNS = 0.3;
/** How many tables of an existing database are queried together. */
const EXISTING_TABLES = 4;
const MOST_ROUNDS_A_WAVE = 10;
/** Revisits change the settings, and later rounds should meet those. */
const FEWEST_WAVES = 3;

export interface ExploreOptions {
  readonly campaign: {
    readonly sizes: Sizes;
    readonly disable: readonly string[];
    readonly oracles: readonly string[];
  };
  readonly seed: DatabaseSeed;
  /** The tables of an existing database, which is then only read. */
  readonly existing?: readonly CreateTable[];
  /** Whether the run is over. */
  readonly expired: () => boolean;
}

/** Nothing if a table's data could make queries ambiguous. A table that cannot be read is left out. */
async function surveyAll(
  bench: Workbench,
  tables: readonly Table[],
): Promise<Relation[] | undefined> {
  const surveys = tables.map((table) => survey(table, bench.connection.grammar));
  const outcomes = await bench.read(
    surveys.flatMap(({ statements }) => statements),
    "setup",
  );
  const relations: Relation[] = [];
  for (const [at, { relation }] of surveys.entries()) {
    const [count, sample] = outcomes.slice(2 * at);
    if (!count || !sample || count.failure || sample.failure) continue;
    const surveyed = relation(numberIn(count), sample.rows);
    if (!surveyed) return undefined;
    if (surveyed.columns.length > 0) relations.push(surveyed);
  }
  return relations;
}

/** A row id is an easy target that would take many of the conditions, so it is often left out. */
function tablesToQuery({ catalog, random }: SchemaBuilder): Table[] {
  return [...catalog.tables.values()].map((table) => {
    const { definition } = table;
    return definition.head || random.chance(IMPLICIT_COLUMNS)
      ? table
      : { ...table, definition: { ...definition, implicit: [] } };
  });
}

async function addViews(bench: Workbench, builder: SchemaBuilder): Promise<void> {
  const { context, catalog, random } = builder;
  for (
    let count = context.has("view") ? random.few(0, 3) : 0;
    count > 0 && !bench.finished;
    count--
  ) {
    const body = subselect(context, 1, VIEW_BUDGET);
    const name = context.fresh("v");
    const view = builder.refine<Statement>(context.grammar.statementRules, {
      kind: "create-view",
      name,
      query: body.query,
    });
    await bench.build([view], catalog);
    if (catalog.views.has(name)) context.relations = [...context.relations, relationOf(body, name)];
  }
}

async function verifyIntegrity(bench: Workbench, catalog: Catalog): Promise<void> {
  const { integrity } = bench.connection.grammar;
  const statements = (!bench.finished && integrity?.statements(catalog).map(raw)) || [];
  for (const [at, outcome] of (await bench.read(statements, INTEGRITY)).entries()) {
    const [statement, message] = [
      statements[at] as Raw,
      outcome.failure ? undefined : integrity?.complaint(outcome.rows),
    ];
    if (message === undefined) continue;
    const failure = { failure: "error", code: INTEGRITY, message } as const;
    bench.suspect(
      { statement, origin: INTEGRITY },
      { status: "failed", sql: statement.sql, failure },
    );
  }
}

/** A wave is several rounds and their revisits. A server gets two at a time, so that it need not wait for the generator. */
function runWaves(
  setting: Setting,
  builder: SchemaBuilder,
  rounds: number,
  over: () => boolean,
): Promise<void> {
  const { bench } = setting;
  const strands = bench.connection.dialect.inProcess || bench.mayBeSlow ? 1 : 2;
  const size = bench.mayBeSlow
    ? 1
    : Math.min(MOST_ROUNDS_A_WAVE, Math.ceil(rounds / FEWEST_WAVES / strands));
  let left = rounds;
  return bench.interleave(strands, async () => {
    while (left > 0 && !over()) {
      const count = Math.min(left, size);
      left -= count * bench.slowdown;
      const wave = await runRounds(setting, count);
      if (!bench.mayBeSlow && !over()) await revisit(bench, builder, wave);
    }
  });
}

export async function explore(
  bench: Workbench,
  { campaign, seed, existing, expired }: ExploreOptions,
): Promise<void> {
  const { grammar, session, address } = bench.connection;
  const random = new Random(`${seed.campaign}/${seed.number}`);
  const features = drawFeatures(featuresOf(grammar), seed, campaign.disable);
  const draft =
    !existing && grammar.draft && random.chance(grammar.draft.share) ? grammar.draft : undefined;
  for (const feature of draft?.without ?? []) features.delete(feature);
  bench.drafting = draft !== undefined;
  const context = new Context(random, grammar, campaign.sizes, features, subqueryTest);
  const builder = new SchemaBuilder(context);
  const { catalog } = builder;
  const over = (): boolean => bench.finished || expired();

  await session.reset();
  await bench.build(address.target.setup.map(raw), new Catalog());
  if (existing) for (const table of random.sample(existing, EXISTING_TABLES)) catalog.record(table);
  else {
    for (const statements of history(builder)) {
      if (over()) return;
      if (statements.length > 0) await bench.build(statements, catalog);
    }
    await verifyIntegrity(bench, catalog);
  }
  context.relations = (!over() && (await surveyAll(bench, tablesToQuery(builder)))) || [];
  if (context.relations.length === 0) return;
  if (!existing) await addViews(bench, builder);

  const oracles = ORACLES.filter(
    ({ name, writes }) => campaign.oracles.includes(name) && !(writes && existing),
  );
  const setting = { bench, context, catalog, oracles };
  await runWaves(setting, builder, campaign.sizes.rounds ?? grammar.pace.rounds, over);
}
