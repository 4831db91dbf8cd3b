/** The life of one database: build it, look at what it holds, query it. */

import { type Connection, withoutErrorList } from "../engine/connection.ts";
import type { Counters } from "../findings/summary.ts";
import { SchemaBuilder } from "../generate/builder.ts";
import { Context } from "../generate/context.ts";
import { drawFeatures } from "../generate/feature-mix.ts";
import { featuresOf } from "../generate/features.ts";
import type { Sizes } from "../generate/options.ts";
import { Random } from "../generate/random.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import { withoutOperators } from "../generate/shunning.ts";
import { NESTING } from "../generate/subquery.ts";
import { ORACLES } from "../oracles/index.ts";
import { print } from "../sql/print.ts";
import type { CreateTable } from "../sql/tree.ts";
import type { Candidate } from "../triage/case.ts";
import { type Acceptance, AcceptanceTally } from "./acceptance.ts";
import { Channel } from "./channel.ts";
import { DatabaseLog } from "./database-log.ts";
import type { DatabaseRun, Instruments, Sighting } from "./database-run.ts";
import { compareWithBaseline } from "./differential.ts";
import { prepare } from "./preparation.ts";
import { grammarFor, type Sample } from "./sample.ts";
import { runAllRounds, runMutations } from "./schedule.ts";
import { sharesOf } from "./shares.ts";

export interface ExploreOptions {
  readonly campaign: {
    readonly sizes: Sizes;
    readonly disable: readonly string[];
    readonly oracles: readonly string[];
  };
  readonly seed: DatabaseSeed;
  /** The tables of an existing database, which is then only read. */
  readonly existing?: readonly CreateTable[];
  readonly sample?: Sample;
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
  readonly efforts: DatabaseRun["efforts"];
  /** Empty unless the dialect learns. */
  readonly acceptance: readonly Acceptance[];
}

function startRun(
  connection: Connection,
  options: ExploreOptions,
  tally: AcceptanceTally | undefined,
): DatabaseRun {
  const { campaign, seed, existing, sample, counters } = options;
  const { session } = connection;
  const grammar = grammarFor(withoutOperators(connection.grammar, seed.avoid), sample);
  const random = new Random(`${seed.campaign}/${seed.number}`);
  const features = drawFeatures(featuresOf(connection.grammar), seed, campaign.disable);
  for (const { feature, foreign } of grammar.operators)
    if (foreign && !features.has(feature) && !campaign.disable.includes(feature))
      features.set(feature, 1);
  const offered = existing || sample ? undefined : grammar.draft;
  const quick = offered && random.chance(offered.share) ? offered : undefined;
  for (const feature of quick?.without ?? []) features.delete(feature);
  for (const { name, needsSetup } of featuresOf(connection.grammar))
    if (needsSetup && existing) features.delete(name);
  // Users' queries need their tables and columns.
  for (const feature of sample?.queries.length ? ["alter", "drop"] : []) features.delete(feature);
  const context = new Context(random, grammar, campaign.sizes, features, NESTING);
  for (const statement of [...(sample?.setup ?? []), ...(sample?.queries ?? [])])
    context.reserveNamesIn(print(statement));
  const builder = new SchemaBuilder(context);
  const oracles = ORACLES.filter(
    ({ name, writes }) => campaign.oracles.includes(name) && !(writes && existing),
  );
  return {
    sharing: true,
    overlapping: true,
    print: tally?.noting(print) ?? print,
    ...options.instruments,
    connection,
    channel: new Channel(
      session,
      counters,
      options.watch,
      tally && ((batch) => tally.count(batch)),
    ),
    log: new DatabaseLog(connection, sample !== undefined),
    sample,
    counters,
    planShapes: new Set(),
    sightings: [],
    fixtures: new Map(),
    forBaseline: [],
    writable: !existing,
    builder,
    context,
    catalog: builder.catalog,
    oracles,
    shares: sharesOf(oracles, grammar.pace, seed.favour),
    efforts: {},
    quickSetup: quick && ((setup) => quick.statements(setup)),
  };
}

async function buildAndQuery(
  run: DatabaseRun,
  { campaign, seed, existing, expired }: ExploreOptions,
): Promise<void> {
  const { context } = run;
  const over = (): boolean => run.log.finished || expired();
  await prepare(run, existing, over);
  if (context.relations.length === 0) return;
  const rounds = campaign.sizes.rounds ?? context.grammar.pace.rounds;
  if (seed.focus) await runMutations(run, seed.focus, rounds, over);
  else await runAllRounds(run, rounds, over);
  await compareWithBaseline(run, over);
}

export async function explore(
  connection: Connection,
  options: ExploreOptions,
): Promise<Exploration> {
  const tally = connection.lesson && !options.sample ? new AcceptanceTally() : undefined;
  const run = startRun(options.sample ? withoutErrorList(connection) : connection, options, tally);
  await buildAndQuery(run, options);
  return {
    candidates: run.log.candidates,
    planShapes: run.planShapes,
    sightings: run.sightings,
    efforts: run.efforts,
    acceptance: tally?.all ?? [],
  };
}
