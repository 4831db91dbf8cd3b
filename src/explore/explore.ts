/** The life of one database: build it, look at what it holds, query it. */

import type { Connection } from "../engine/connection.ts";
import type { Counters } from "../findings/summary.ts";
import { SchemaBuilder } from "../generate/builder.ts";
import { Context } from "../generate/context.ts";
import { drawFeatures } from "../generate/feature-mix.ts";
import { featuresOf } from "../generate/features.ts";
import { history } from "../generate/history.ts";
import type { Sizes } from "../generate/options.ts";
import { Random } from "../generate/random.ts";
import type { Relation } from "../generate/scope.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import { relationOf } from "../generate/sources.ts";
import { NESTING } from "../generate/subquery.ts";
import { subselect } from "../generate/subselect.ts";
import { survey } from "../generate/survey.ts";
import { anyWrite } from "../generate/writes.ts";
import { ORACLES } from "../oracles/index.ts";
import { numberIn } from "../oracles/verdict.ts";
import { raw } from "../sql/build.ts";
import type { Table } from "../sql/catalog.ts";
import { print } from "../sql/print.ts";
import type { CreateTable, Statement } from "../sql/tree.ts";
import type { Candidate } from "../triage/case.ts";
import { INTEGRITY } from "../triage/trial.ts";
import { Channel } from "./channel.ts";
import { DatabaseLog } from "./database-log.ts";
import {
  askToRead,
  build,
  type DatabaseRun,
  type Instruments,
  type Sighting,
} from "./database-run.ts";
import { runAllRounds, runMutations } from "./schedule.ts";

const ODDS = { implicitColumns: 0.3, writes: 0.3 };
const VIEW_BUDGET = 100;
/** How many tables of an existing database are queried together. */
const EXISTING_TABLES = 4;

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
  /** What happens is added to these. */
  readonly counters: Counters;
  /** Sees every batch of statements before it is sent. */
  readonly watch?: (statements: readonly string[]) => void;
  readonly instruments?: Partial<Instruments>;
}

export interface Exploration {
  readonly candidates: readonly Candidate[];
  readonly planShapes: ReadonlySet<number>;
  readonly sightings: readonly Sighting[];
}

/**
 * Nothing if a table's data could make queries ambiguous. A table that cannot be read is left out.
 */
async function surveyAll(
  run: DatabaseRun,
  tables: readonly Table[],
): Promise<Relation[] | undefined> {
  const asked = tables.map((table) => {
    const { count, sample, relation } = survey(table, run.context.grammar);
    return { relation, readCount: askToRead(run, count), readSample: askToRead(run, sample) };
  });
  await run.channel.flush();
  const relations: Relation[] = [];
  for (const { relation, readCount, readSample } of asked) {
    const count = readCount();
    const sample = readSample();
    if (!count || !sample) continue;
    const surveyed = relation(numberIn(count), sample.rows);
    if (!surveyed) return undefined;
    if (surveyed.columns.length > 0) relations.push(surveyed);
  }
  return relations;
}

/** A row id is an easy target that would take many of the conditions, so it is often left out. */
function tablesToQuery({ catalog, context }: DatabaseRun): Table[] {
  return [...catalog.tables.values()].map((table) => {
    const { definition } = table;
    if (definition.head || context.random.chance(ODDS.implicitColumns)) return table;
    return { ...table, definition: { ...definition, implicit: [] } };
  });
}

async function addViews(run: DatabaseRun): Promise<void> {
  const { builder, context, catalog, log } = run;
  const wanted = context.has("view") ? context.random.few(0, 3) : 0;
  for (let left = wanted; left > 0 && !log.finished; left--) {
    // A table that shows the engine's own state may be closed to views.
    const relations = context.relations.filter(
      ({ table }) => !table || context.grammar.abilities(table.definition).writable,
    );
    if (relations.length === 0) return;
    const body = subselect(context.with({ relations }), { nesting: 1, budget: VIEW_BUDGET });
    const name = context.fresh("v");
    const view: Statement = { kind: "create-view", name, query: body.query };
    await build(run, [builder.refine<Statement>(context.grammar.statementRules, view)]);
    if (catalog.views.has(name))
      context.relations = [...context.relations, relationOf(context, body, name)];
  }
}

async function verifyIntegrity(run: DatabaseRun): Promise<void> {
  const { integrity } = run.context.grammar;
  if (!integrity || run.log.finished) return;
  const statements = integrity.statements(run.catalog).map(raw);
  const asked = statements.map((statement) => ({
    statement,
    read: askToRead(run, statement, INTEGRITY),
  }));
  await run.channel.flush();
  for (const { statement, read } of asked) {
    const rows = read()?.rows;
    const message = rows && integrity.complaint(rows);
    if (message === undefined) continue;
    const failure = { failure: "error", code: INTEGRITY, message } as const;
    run.log.suspect(
      { statement, origin: INTEGRITY },
      { status: "failed", sql: statement.sql, failure },
    );
  }
}

/**
 * Writes that read the data meet the triggers, keys and indexes, which must still be intact
 * afterwards.
 */
async function addWrites(run: DatabaseRun, tables: readonly Table[]): Promise<void> {
  const { context, builder } = run;
  if (!context.random.chance(ODDS.writes)) return;
  const writes = context.random
    .several(context.random.few(1, 4), () => anyWrite(context) ?? [])
    .flat();
  await build(
    run,
    writes.map((write) => builder.refine<Statement>(context.grammar.statementRules, write)),
  );
  await verifyIntegrity(run);
  context.relations = run.log.finished ? [] : ((await surveyAll(run, tables)) ?? []);
}

function startRun(connection: Connection, options: ExploreOptions): DatabaseRun {
  const { campaign, seed, existing, counters } = options;
  const { grammar, session } = connection;
  const random = new Random(`${seed.campaign}/${seed.number}`);
  const features = drawFeatures(featuresOf(grammar), seed, campaign.disable);
  const offered = existing ? undefined : grammar.draft;
  const quick = offered && random.chance(offered.share) ? offered : undefined;
  for (const feature of quick?.without ?? []) features.delete(feature);
  for (const { name, needsSetup } of featuresOf(grammar))
    if (needsSetup && existing) features.delete(name);
  const context = new Context(random, grammar, campaign.sizes, features, NESTING);
  const builder = new SchemaBuilder(context);
  const oracles = ORACLES.filter(
    ({ name, writes }) => campaign.oracles.includes(name) && !(writes && existing),
  );
  return {
    sharing: true,
    overlapping: true,
    print,
    ...options.instruments,
    connection,
    channel: new Channel(session, counters, options.watch),
    log: new DatabaseLog(connection),
    counters,
    planShapes: new Set(),
    sightings: [],
    fixtures: new Map(),
    writable: !existing,
    builder,
    context,
    catalog: builder.catalog,
    oracles,
    shares: oracles.map((oracle) => ({
      oracle,
      weight: grammar.pace.oracles?.[oracle.name] ?? oracle.weight,
    })),
    general: oracles.flatMap((oracle) =>
      oracle.general
        ? { oracle, weight: grammar.pace.general?.[oracle.name] ?? oracle.general }
        : [],
    ),
    quickSetup: quick && ((setup) => quick.statements(setup)),
  };
}

async function buildAndQuery(
  run: DatabaseRun,
  { campaign, seed, existing, expired }: ExploreOptions,
): Promise<void> {
  const { connection, context, catalog } = run;
  const over = (): boolean => run.log.finished || expired();
  await connection.session.reset();
  await build(run, connection.address.target.setup.map(raw));
  if (existing) {
    for (const table of context.random.sample(existing, EXISTING_TABLES)) catalog.record(table);
  } else {
    for (const statements of history(run.builder)) {
      if (over()) return;
      await build(run, statements);
    }
    await verifyIntegrity(run);
  }
  if (over()) return;
  const tables = tablesToQuery(run);
  context.relations = (await surveyAll(run, tables)) ?? [];
  if (context.relations.length === 0) return;
  if (!existing) await addWrites(run, tables);
  if (context.relations.length === 0) return;
  if (!existing) await addViews(run);
  const rounds = campaign.sizes.rounds ?? context.grammar.pace.rounds;
  if (seed.focus) await runMutations(run, seed.focus, rounds, over);
  else await runAllRounds(run, rounds, over);
}

export async function explore(
  connection: Connection,
  options: ExploreOptions,
): Promise<Exploration> {
  const run = startRun(connection, options);
  await buildAndQuery(run, options);
  return { candidates: run.log.candidates, planShapes: run.planShapes, sightings: run.sightings };
}
