/** What the steps on one database share, and the two simplest things that they do with it. */

import type { Connection } from "../engine/connection.ts";
import type { Success } from "../engine/dialect.ts";
import type { Request } from "../engine/request.ts";
import type { Counters } from "../findings/summary.ts";
import type { SchemaBuilder } from "../generate/builder.ts";
import type { Context } from "../generate/context.ts";
import type { Recipe } from "../generate/random.ts";
import type { Check, Oracle } from "../oracles/oracle.ts";
import type { Catalog } from "../sql/catalog.ts";
import type { Statement } from "../sql/tree.ts";
import type { Channel } from "./channel.ts";
import type { DatabaseLog } from "./database-log.ts";
import type { Sample } from "./sample.ts";
import type { Shares } from "./shares.ts";

/** What the benchmark changes in order to measure. */
export interface Instruments {
  /** Whether one run of a reference may serve several checks. */
  readonly sharing: boolean;
  /** Whether lanes generate while the engine works. */
  readonly overlapping: boolean;
  readonly print: (statement: Statement) => string;
}

/** A query that ran, and the constructs and plan steps that it had, as hashes. */
export interface Sighting {
  readonly recipe: Recipe;
  readonly traits: readonly number[];
}

export interface DatabaseRun extends Instruments {
  readonly connection: Connection;
  readonly channel: Channel;
  readonly log: DatabaseLog;
  readonly counters: Counters;
  readonly planShapes: Set<number>;
  readonly sightings: Sighting[];
  /** The requests that made the tables which references have needed so far. */
  readonly fixtures: Map<string, readonly Request[]>;
  /** Queries that passed their checks, if there is a baseline to ask too. */
  readonly forBaseline: Check[];
  /** What it has of users' SQL. */
  readonly sample: Sample | undefined;
  /** Whether the database may be written to. */
  readonly writable: boolean;
  readonly builder: SchemaBuilder;
  readonly context: Context;
  readonly catalog: Catalog;
  readonly oracles: readonly Oracle[];
  readonly shares: Shares;
  /** The characters of SQL that each oracle has sent. Batches mix oracles, so time cannot be told. */
  readonly efforts: Record<string, number>;
  /** Rewrites a setup in the grammar's cheaper way, for the databases that are built so. */
  readonly quickSetup: ((setup: readonly string[]) => string[]) | undefined;
}

export function addEffort(
  { efforts }: DatabaseRun,
  oracle: string,
  sent: readonly Request[],
): void {
  efforts[oracle] = sent.reduce((sum, { sql }) => sum + sql.length, efforts[oracle] ?? 0);
}

/**
 * Asks for statements of the setup. The result, called after the batch, enters them in the log and
 * the catalog.
 */
export function askToBuild(run: DatabaseRun, statements: readonly Statement[]): () => void {
  const { channel, log, catalog } = run;
  const texts = statements.map(run.print);
  const spelt = run.quickSetup?.(texts) ?? texts;
  const steps = statements.map((statement, at) => ({
    statement,
    request: channel.ask(spelt[at] ?? ""),
  }));
  return () => {
    for (const { statement, request } of steps) {
      if (log.examine({ statement, origin: "setup" }, request)) return;
      log.append(statement, !request.outcome.failure);
      if (request.outcome.failure) catalog.recordRefused(statement);
      else catalog.record(statement);
      // The transaction may still be open, and the ROLLBACK of a check would undo all since.
      if (request.outcome.failure && request.sql === "COMMIT") log.abandon();
    }
  };
}

export async function build(run: DatabaseRun, statements: readonly Statement[]): Promise<void> {
  const enter = askToBuild(run, statements);
  await run.channel.flush();
  enter();
}

/**
 * Asks for a query that belongs to no pair. The result, called after the batch, gives its rows
 * unless it failed.
 */
export function askToRead(
  run: DatabaseRun,
  statement: Statement,
  origin = "setup",
  mayBeSlow = false,
): () => Success | undefined {
  const request: Request = run.channel.ask(run.print(statement));
  if (run.oracles.some(({ name }) => name === origin)) addEffort(run, origin, [request]);
  return () => {
    if (mayBeSlow && request.outcome.failure === "hang") run.log.abandon();
    else run.log.examine({ statement, origin }, request);
    return request.outcome.failure ? undefined : request.outcome;
  };
}

/**
 * As `askToRead`, for a query that keeps the optimizer out, as a reference does. It may be slow
 * without any bug.
 */
export function askToScan(
  run: DatabaseRun,
  statement: Statement,
  origin = "setup",
): () => Success | undefined {
  return askToRead(run, statement, origin, true);
}
