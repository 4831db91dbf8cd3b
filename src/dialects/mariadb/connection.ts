import type { Socket } from "node:net";
import {
  createConnection,
  type Connection as Driver,
  type FieldPacket,
  type ResultSetHeader,
} from "mysql2";
import type { Failure, Limits, Outcome } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import type { Row } from "../../sql/rows.ts";
import { OVERFLOW } from "../overflow.ts";
import { clientLimitMs, TIMED_OUT } from "../server/time-limit.ts";
import { COLLATION, type ServerAddress } from "./address.ts";
import { decoderFor } from "./cells.ts";
import { connectionError, type DriverError, failureOf, mayPass } from "./errors.ts";

import { pipelineEverything } from "./pipelining.ts";

export const LOST: Failure = {
  failure: "crash",
  code: "2013",
  message: "the connection to the server was lost",
};
export const DISCONNECTED: Failure = {
  ...LOST,
  message: "no statement was the cause",
  fromOutside: true,
};

const PACKET_TOO_LARGE = 1153;
/** Too many connections for the server, for any user and for this one. */
const FULL = [1040, 1203, 1226];
const LEAST_PACKET_BYTES = 2 ** 24;
const BYTES_OF_A_CELL = 8;
/** Beyond the depth each statement is a write of its own, so a whole batch should fit. */
const PIPELINE_DEPTH = 2048;

function handshake({ options }: ServerAddress, limits: Limits): Promise<Driver> {
  const driver = createConnection({
    ...options,
    charset: COLLATION,
    pipelining: PIPELINE_DEPTH,
    // IGNORE_SPACE would become part of sql_mode, which it is not in the command-line client.
    // No statement may read this machine's files.
    flags: ["-IGNORE_SPACE", "-LOCAL_FILES"],
    maxAllowedPacket: Math.max(LEAST_PACKET_BYTES, 2 * limits.bytes),
    // No two generated queries have the same columns, so compiling a parser for each would not pay.
    disableEval: true,
    typeCast: false,
    rowsAsArray: true,
    trace: false,
  });
  pipelineEverything(driver);
  return new Promise((resolve, reject) => {
    driver.once("connect", () => resolve(driver));
    driver.on("error", (error) => {
      socketOf(driver).destroy();
      reject(error);
    });
  });
}

function socketOf(driver: Driver): Socket {
  return (driver as Driver & { stream: Socket }).stream;
}

/** Whether `MariadbConnection.open` reached a server that has no room for another connection. */
export function foundServerFull(error: unknown): boolean {
  const cause = error instanceof Error ? (error.cause as DriverError | undefined) : undefined;
  return FULL.includes(cause?.errno ?? 0);
}

/** One connection, on which statements are pipelined and no wait is endless. */
export class MariadbConnection {
  /** Why it cannot be used any more. */
  broken: Failure | undefined;
  private readonly waiting = new Set<(outcome: Outcome) => void>();
  private readonly watchdog: NodeJS.Timeout;

  private constructor(
    private readonly driver: Driver,
    private readonly address: ServerAddress,
    private readonly limits: Limits,
  ) {
    driver.on("error", ({ errno }: DriverError) => {
      if (errno === PACKET_TOO_LARGE) this.abandon(OVERFLOW);
      else this.abandon(this.busy ? LOST : DISCONNECTED);
    });
    this.watchdog = setTimeout(
      () => this.waiting.size > 0 && this.abandon(TIMED_OUT),
      clientLimitMs(limits),
    ).unref();
  }

  static async open(address: ServerAddress, limits: Limits): Promise<MariadbConnection> {
    try {
      return new MariadbConnection(await handshake(address, limits), address, limits);
    } catch (thrown) {
      const error = thrown as DriverError;
      if (error.code !== "HANDSHAKE_NO_SSL_SUPPORT" || !address.tlsOptional)
        throw Object.assign(connectionError(error, address), { cause: error });
      return MariadbConnection.open(
        { ...address, options: { ...address.options, ssl: undefined } },
        limits,
      );
    }
  }

  get id(): number {
    return this.driver.threadId;
  }

  /** Rows beyond the limits are read and dropped, so that the session stays as it is. */
  send(sql: string, limits: Pick<Limits, "rows" | "bytes"> = this.limits): Promise<Outcome> {
    return this.request((settle) => {
      const rows: Row[] = [];
      let decoders: ReturnType<typeof decoderFor>[] = [];
      let bytes = 0;
      let changes: number | undefined;
      let failure: Failure | undefined;
      const query = this.driver.query(sql);
      query.on("fields", (fields?: FieldPacket[]) => {
        decoders = fields?.map(decoderFor) ?? [];
      });
      query.on("result", (row: (Buffer | null)[] | ResultSetHeader) => {
        if (!Array.isArray(row)) changes = row.affectedRows;
        else if (!failure) {
          for (const cell of row) bytes += BYTES_OF_A_CELL + (cell?.length ?? 0);
          if (rows.length >= limits.rows || bytes > limits.bytes) failure = OVERFLOW;
          else rows.push(row.map((cell, at) => (cell && decoders[at]?.(cell)) ?? null));
        }
      });
      query.on("error", (error: DriverError) => {
        failure ??= failureOf(error);
      });
      query.on("end", () => {
        if (failure?.fromOutside) this.abandon(failure);
        else settle(failure ?? { rows, changes });
      });
    });
  }

  /** The rows of a statement that the driver itself needs. `purpose` completes "cannot …". */
  async require(sql: string, purpose: string): Promise<readonly Row[]> {
    return this.rowsOf(await this.send(sql, { rows: Infinity, bytes: Infinity }), purpose);
  }

  rowsOf(outcome: Outcome, purpose: string): readonly Row[] {
    if (!outcome.failure) return outcome.rows;
    const cause =
      outcome === TIMED_OUT ? "it does not answer" : `error ${outcome.code}: ${outcome.message}`;
    throw new TargetError(
      `cannot ${purpose} on ${this.address.flavor.title} at ${this.address.place} (${cause})`,
      mayPass(outcome),
    );
  }

  /** Ends transactions, and gives up locks, temporary tables and session settings. */
  forgetSession(): Promise<Outcome> {
    return this.request((settle) =>
      this.driver.reset((error) => settle(error ? LOST : { rows: [] })),
    );
  }

  /** Says goodbye first, or the server would log an aborted connection. */
  async close(): Promise<void> {
    if (this.waiting.size === 0)
      await this.request((settle) => this.driver.end(() => setImmediate(settle, LOST)));
    this.abandon(LOST);
  }

  get busy(): boolean {
    return this.waiting.size > 0;
  }

  private request(start: (settle: (outcome: Outcome) => void) => void): Promise<Outcome> {
    const { promise, resolve } = Promise.withResolvers<Outcome>();
    if (this.broken) return Promise.resolve(this.broken);
    if (this.waiting.size === 0) this.watchdog.refresh();
    this.waiting.add(resolve);
    start((outcome) => {
      if (!this.waiting.delete(resolve)) return;
      this.watchdog.refresh();
      resolve(outcome);
    });
    return promise;
  }

  private abandon(failure: Failure): void {
    this.broken ??= failure;
    clearTimeout(this.watchdog);
    this.driver.destroy();
    socketOf(this.driver).destroy();
    for (const resolve of this.waiting) resolve(this.broken);
    this.waiting.clear();
  }
}
