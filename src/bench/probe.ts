/**
 * A process that runs a worker's loop and its rivals in short turns, so that all meet the same
 * machine and compiler.
 */

import type { Campaign } from "../campaign/campaign.ts";
import { dialectAt } from "../dialects/registry.ts";
import type { Address } from "../engine/address.ts";
import { type SentError, serveParent, tellParent, toSent } from "../engine/child.ts";
import { type Connection, oneAtATime, openConnection, withRun } from "../engine/connection.ts";
import { type ExploreOptions, explore } from "../explore/explore.ts";
import { zeroCounters } from "../findings/summary.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import { print } from "../sql/print.ts";
import type { CreateTable, Statement } from "../sql/tree.ts";
import { Stopwatch } from "./stopwatch.ts";

const TURN_MS = 250;

export interface ProbeRequest {
  readonly campaign: Campaign;
  readonly address: Address;
  /** Databases that are known not to end the process. They are used in rotation. */
  readonly seeds: readonly DatabaseSeed[];
  readonly warmUpMs: number;
  readonly measureMs: number;
}

export class Readings {
  readonly counters = zeroCounters();
  readonly worker = new Stopwatch();
  readonly limit = new Stopwatch();
  readonly unbatchedCounters = zeroCounters();
  readonly unbatched = new Stopwatch();
  /** The worker's databases once more, with clocks around these parts. */
  readonly observed = new Stopwatch();
  driverMs = 0;
  printingMs = 0;
}

export type ProbeReply = { readonly readings: Readings } | { readonly error: SentError };

/** The batches that one database got. */
type Recording = (readonly string[])[];

function timingDriver(connection: Connection, readings: Readings): Connection {
  const timed = async <T>(work: () => Promise<T>): Promise<T> => {
    const began = performance.now();
    const result = await work();
    readings.driverMs += performance.now() - began;
    return result;
  };
  const session = withRun(connection.session, (statements) =>
    timed(() => connection.session.run(statements)),
  );
  return { ...connection, session: { ...session, reset: () => timed(session.reset) } };
}

function timingPrinter(readings: Readings): typeof print {
  return (statement: Statement) => {
    const began = performance.now();
    const sql = print(statement);
    readings.printingMs += performance.now() - began;
    return sql;
  };
}

class Probe {
  private used = 0;

  constructor(
    private readonly connection: Connection,
    private readonly request: ProbeRequest,
    private readonly existing: readonly CreateTable[] | undefined,
  ) {}

  async measure(durationMs: number): Promise<Readings> {
    const readings = new Readings();
    const ends = performance.now() + durationMs;
    do await this.turn(readings);
    while (performance.now() < ends);
    return readings;
  }

  private async turn(readings: Readings): Promise<void> {
    const { connection, request } = this;
    const timedConnection = timingDriver(connection, readings);
    const instruments = { overlapping: false, print: timingPrinter(readings) };
    const seeds: DatabaseSeed[] = [];
    await readings.worker.time(async () => {
      for (const ends = performance.now() + TURN_MS; performance.now() < ends; ) {
        const seed = request.seeds[this.used++ % request.seeds.length] as DatabaseSeed;
        seeds.push(seed);
        await this.explore(connection, { seed, counters: readings.counters });
      }
    });
    // Clocks and keeping the SQL cost time that a worker does not spend, so they get a pass of
    // their own.
    const recordings: Recording[] = [];
    await readings.observed.time(async () => {
      for (const seed of seeds) {
        const batches: Recording = [];
        recordings.push(batches);
        await this.explore(timedConnection, {
          seed,
          counters: zeroCounters(),
          watch: (batch) => batches.push(batch),
          instruments,
        });
      }
    });
    await readings.limit.time(async () => {
      for (const batches of recordings) {
        await connection.session.reset();
        for (const batch of batches) await connection.session.run(batch);
      }
    });
    if (connection.dialect.inProcess) return;
    await readings.unbatched.time(async () => {
      for (const seed of seeds)
        await this.explore(oneAtATime(connection), {
          seed,
          counters: readings.unbatchedCounters,
          instruments: { sharing: false, overlapping: false },
        });
    });
  }

  private async explore(
    connection: Connection,
    options: Pick<ExploreOptions, "seed" | "counters" | "watch" | "instruments">,
  ): Promise<void> {
    const { campaign } = this.request;
    await explore(connection, {
      ...options,
      campaign,
      existing: this.existing,
      expired: () => false,
    });
  }
}

async function takeReadings(request: ProbeRequest): Promise<ProbeReply> {
  const connection = await openConnection(
    await dialectAt(request.address),
    request.address,
    "fast",
  );
  try {
    const existing = request.address.target.existing
      ? await connection.session.describe?.()
      : undefined;
    const probe = new Probe(connection, request, existing);
    await probe.measure(request.warmUpMs);
    return { readings: await probe.measure(request.measureMs) };
  } finally {
    await connection.session.close();
  }
}

export function serveAsProbe(): void {
  serveParent<ProbeRequest>(async (request) => {
    await tellParent<ProbeReply>(
      await takeReadings(request).catch((error: unknown) => ({ error: toSent(error) })),
    );
    process.exit(0);
  });
}
