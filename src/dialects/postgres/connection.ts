import type { Failure, Limits, Outcome } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import type { Row } from "../../sql/rows.ts";
import { OVERFLOW } from "../overflow.ts";
import { clientLimitMs, TIMED_OUT } from "../server/time-limit.ts";
import { type Client, type Endpoint, isResponsive, openClient } from "./client.ts";
import { failureOf, farewell, isPassing, STALLED } from "./failures.ts";

/** The client learns a little late when a pipelined statement began. */
const TIMEOUT_SHARE = 0.8;
const SUSPICION_MS = 3000;
const LAST_CHANCE_MS = 500;
const WEIGHING_MS = 20;
const LEAST_ROW_BYTES = 2 ** 24;

/** The server would take the next statement of the pipeline for data, and end the connection. */
const COPIES = /^(?:\s|--.*\n|\/\*[^*]*\*\/)*COPY\b[\s\S]*\b(?:FROM|TO)\s+STD(?:IN|OUT)\b/i;
const COPY: Failure = {
  failure: "rejected",
  code: "0A000",
  message: "COPY to or from the client is not supported",
};

/** For the driver's own statements, which the campaign's limits are not meant for. */
export const HOUSEKEEPING: Limits = { statementMs: 20_000, rows: 1_000_000, bytes: 256 * 2 ** 20 };

const AS_TEXT = (): null => null;

/** Runs statements on one connection for as long as it lasts. */
export class PostgresConnection {
  /** Why the connection is gone. */
  lost: Failure | undefined;
  private lastAnswer = 0;
  private rowsRead = 0;

  private constructor(
    private readonly endpoint: Endpoint,
    private readonly client: Client,
    /** A server that must stop at once says why in a notice. */
    private readonly lastWords: () => Failure | undefined,
  ) {}

  static async open(endpoint: Endpoint): Promise<PostgresConnection> {
    let lastWords: Failure | undefined;
    const client = await openClient(endpoint, (notice) => {
      lastWords ??= farewell(notice);
    });
    return new PostgresConnection(endpoint, client, () => lastWords);
  }

  /** Each statement is a transaction of its own, unless one of them begins a longer one. */
  run(statements: readonly string[], limits: Limits): Promise<Outcome[]> {
    const { run } = this.endpoint.flavor;
    if (!run) return this.pipeline(statements, limits);
    return run((batch, ownLimits) => this.pipeline(batch, ownLimits), statements, limits);
  }

  private async pipeline(statements: readonly string[], limits: Limits): Promise<Outcome[]> {
    const { lost } = this;
    if (lost) return statements.map(() => lost);
    this.lastAnswer = performance.now();
    const stopWatching = this.watch(clientLimitMs(limits));
    const stopWeighing = this.weigh(limits.bytes);
    const outcomes = await Promise.all(statements.map((sql) => this.execute(sql, limits)));
    stopWatching();
    stopWeighing();
    return outcomes;
  }

  /** One of the driver's own statements. Throws `TargetError` if it fails. */
  async query(sql: string): Promise<readonly Row[]> {
    const [outcome] = (await this.run([sql], HOUSEKEEPING)) as [Outcome];
    if (outcome.failure) throw this.refusal(outcome);
    return outcome.rows;
  }

  refusal({ failure, code, message }: Failure, what = "failed"): TargetError {
    const transient = failure === "crash" || failure === "hang" || isPassing(code);
    return new TargetError(
      `${this.endpoint.flavor.title} ${what}: ${message} (${code})`,
      transient,
    );
  }

  close(): Promise<void> {
    return this.client.end();
  }

  private execute(sql: string, limits: Limits): Promise<Outcome> {
    if (COPIES.test(sql)) return Promise.resolve(COPY);
    let rows: Row[] | undefined = [];
    let bytes = 0;
    // Rows beyond the limits are read and dropped: a cancel request might hit the next statement
    // instead.
    const keep = (row: unknown): void => {
      this.rowsRead++;
      if (!rows) return;
      for (const cell of row as (string | null)[]) bytes += cell?.length ?? 0;
      if (rows.push(row as Row) > limits.rows || bytes > limits.bytes) rows = undefined;
    };
    const answered = (result: { readonly count: number | null }): Outcome => {
      this.lastAnswer = performance.now();
      return rows ? { rows, changes: result.count ?? 0 } : OVERFLOW;
    };
    const failed = (error: unknown): Outcome => {
      const began = this.lastAnswer;
      this.lastAnswer = performance.now();
      const failure = failureOf(
        error,
        this.lastAnswer - began >= TIMEOUT_SHARE * limits.statementMs,
      );
      if (failure.failure !== "crash")
        return rows || failure.failure === "error" ? failure : OVERFLOW;
      this.lost ??= this.lastWords() ?? failure;
      return this.lost;
    };
    return this.client.sql
      .unsafe(sql)
      .values()
      .parsers(AS_TEXT)
      .forEach(keep)
      .then(answered, failed);
  }

  /**
   * The driver holds a row until all of it is there, so an enormous one can only be cut off with
   * the connection.
   */
  private weigh(limitBytes: number): () => void {
    let rows = this.rowsRead;
    let start = this.client.bytesRead();
    const timer = setInterval(() => {
      const read = this.client.bytesRead();
      if (rows !== this.rowsRead) start = read;
      rows = this.rowsRead;
      if (read - start <= Math.max(limitBytes, LEAST_ROW_BYTES)) return;
      this.lost ??= OVERFLOW;
      void this.close();
    }, WEIGHING_MS);
    return () => clearInterval(timer);
  }

  /**
   * Gives up on a silent connection: soon if the whole server is silent, and else at the limit, as
   * a hang.
   */
  private watch(limitMs: number): () => void {
    let done = false;
    const patienceMs = Math.min(limitMs, SUSPICION_MS);
    const look = async (): Promise<void> => {
      const heard = this.lastAnswer;
      const silence = performance.now() - heard;
      if (silence >= patienceMs) {
        const responsive = await isResponsive(this.endpoint);
        // A stall may have ended just now.
        if (responsive) await Bun.sleep(LAST_CHANCE_MS);
        if (!done && this.lastAnswer === heard && (!responsive || silence >= limitMs)) {
          this.lost ??= responsive ? TIMED_OUT : STALLED;
          return this.close();
        }
      }
      const untilLimit = this.lastAnswer + limitMs - performance.now();
      if (!done) timer = setTimeout(look, Math.max(0, Math.min(patienceMs, untilLimit)));
    };
    let timer = setTimeout(look, patienceMs);
    return () => {
      done = true;
      clearTimeout(timer);
    };
  }
}
