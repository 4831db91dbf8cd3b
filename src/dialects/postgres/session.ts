import type {
  ConnectOptions,
  Engine,
  Outcome,
  Session,
  Success,
  Target,
} from "../../engine/dialect.ts";
import { OtherEngine, TargetError } from "../../errors.ts";
import { quoteName } from "../../sql/build.ts";
import type { CreateTable } from "../../sql/tree.ts";
import { newScratchName } from "../server/scratch.ts";
import { HOUSEKEEPING, PostgresConnection } from "./connection.ts";
import { describeSchema, onOneSnapshot } from "./existing.ts";
import { CRASH_OF_ANOTHER, INSUFFICIENT_PRIVILEGE, isFromServer } from "./failures.ts";
import type { Flavor, Send } from "./flavor.ts";
import { dropSchema } from "./scratch.ts";
import { PROBE_TABLES, requireEmptied, requireInForce, SPACE_IN_FORCE } from "./verify.ts";

export const RECOVERY = { patienceMs: 20_000, pauseMs: 30 };
const LONGEST_LOCK_WAIT_MS = 2000;
const LONGEST_SETTING_MS = 2 ** 31 - 1;

/**
 * An unknown setting, one that cannot be changed, a bad value; a pooler calls it a breach of the
 * protocol.
 */
const REFUSED_SETTING = /^(?:42704|0A000|55P02|22023|08P01)$/;
const UNHURRIED = `SET statement_timeout = ${HOUSEKEEPING.statementMs}`;

export interface Plan extends ConnectOptions {
  readonly flavor: Flavor;
  readonly target: Target;
}

/**
 * Only the one schema is on the search path, so that a name without a schema is of no one else's
 * table.
 */
export function startupSettings(
  name: string,
  { flavor, target: { existing }, limits }: Plan,
): Record<string, string> {
  return {
    ...flavor.settings,
    ...(existing && { default_transaction_read_only: "on" }),
    application_name: name,
    search_path: quoteName(existing ?? name),
    standard_conforming_strings: "on",
    client_min_messages: "warning",
    statement_timeout: String(Math.min(Math.ceil(limits.statementMs), LONGEST_SETTING_MS)),
    // Waiting for someone's lock must not look like a hang.
    lock_timeout: String(Math.min(Math.ceil(limits.statementMs / 2), LONGEST_LOCK_WAIT_MS)),
  };
}

function connectAs(name: string, plan: Plan): Promise<PostgresConnection> {
  const settings = startupSettings(name, plan);
  return PostgresConnection.open({ flavor: plan.flavor, url: plan.target.url, settings });
}

async function inspected(
  connection: PostgresConnection,
  name: string,
  { flavor, target }: Plan,
): Promise<Engine> {
  await connection.query(UNHURRIED);
  const engine = await flavor.inspect((sql) => connection.query(sql));
  await connection.query("RESET statement_timeout");
  requireInForce(await connection.query(SPACE_IN_FORCE), target.existing ?? name);
  return engine;
}

/** Whether a server that is up has refused a setting or a query that the engine takes. */
function isUnlike(error: unknown, loggedIn: boolean): error is TargetError {
  if (!(error instanceof TargetError) || error instanceof OtherEngine) return false;
  return loggedIn
    ? !error.transient
    : isFromServer(error.cause) && REFUSED_SETTING.test(error.cause.code);
}

export class PostgresSession implements Session {
  /**
   * The schemas of lost connections. Each connection has its own, since a backend that hangs keeps
   * its locks.
   */
  private abandoned: string[] = [];
  private hasSchema = false;
  private emptyingVerified = false;

  private constructor(
    readonly engine: Engine,
    private readonly plan: Plan,
    private name: string,
    private connection: PostgresConnection,
  ) {}

  static async open(
    flavor: Flavor,
    target: Target,
    { limits, runId }: ConnectOptions,
  ): Promise<PostgresSession> {
    const plan = { flavor, target, limits, runId };
    const name = newScratchName(runId);
    let connection: PostgresConnection | undefined;
    try {
      connection = await connectAs(name, plan);
      return new PostgresSession(await inspected(connection, name, plan), plan, name, connection);
    } catch (error) {
      await connection?.close();
      throw isUnlike(error, connection !== undefined) && flavor.fallback
        ? new OtherEngine(flavor.fallback, error.message)
        : error;
    }
  }

  reset(): Promise<void> {
    const { existing } = this.plan.target;
    return this.surviving(() => (existing ? this.housekeep([]) : this.emptySchema()));
  }

  run(statements: readonly string[]): Promise<Outcome[]> {
    const { target, limits } = this.plan;
    const send: Send = (batch) => this.connection.run(batch, limits);
    if (target.existing) return onOneSnapshot(send, statements);
    return send(statements);
  }

  describe(): Promise<CreateTable[]> {
    const schema = this.plan.target.existing ?? this.name;
    return this.administer((connection) => describeSchema((sql) => connection.query(sql), schema));
  }

  /**
   * Work of norec's own on the account's connection, with default settings and without the
   * campaign's time limit.
   */
  administer<Result>(work: (connection: PostgresConnection) => Promise<Result>): Promise<Result> {
    return this.surviving(async () => {
      await this.housekeep([]);
      await this.connection.query(UNHURRIED);
      const result = await work(this.connection);
      await this.connection.query("RESET statement_timeout");
      return result;
    });
  }

  /** What cannot be dropped now is left to `sweep`. */
  async close(): Promise<void> {
    if (this.hasSchema || this.abandoned.length > 0) {
      await this.surviving(() => this.housekeep([dropSchema(this.name)])).catch(() => {});
    }
    this.hasSchema = false;
    this.abandoned = [];
    await this.connection.close();
  }

  private async emptySchema(): Promise<void> {
    this.hasSchema = true;
    const anew = [dropSchema(this.name), `CREATE SCHEMA ${this.name}`];
    await this.housekeep(anew);
    if (this.emptyingVerified) return;
    await this.connection.run([UNHURRIED, ...PROBE_TABLES], HOUSEKEEPING);
    await this.housekeep(anew);
    await requireEmptied(this.connection);
    this.emptyingVerified = true;
  }

  /**
   * Runs statements in a session that has forgotten all settings, and makes sure that it is in the
   * right schema.
   */
  private async housekeep(statements: readonly string[]): Promise<void> {
    const { connection } = this;
    const batch = ["DISCARD ALL", UNHURRIED, ...statements, "RESET statement_timeout"];
    // Some servers refuse a ROLLBACK outside a transaction.
    const [, ...outcomes] = await connection.run(
      ["ROLLBACK", ...batch, SPACE_IN_FORCE],
      HOUSEKEEPING,
    );
    for (const outcome of outcomes) {
      if (!outcome.failure) continue;
      const need =
        outcome.code === INSUFFICIENT_PRIVILEGE
          ? "; the role needs the CREATE privilege on the database"
          : "";
      throw connection.refusal(outcome, `cannot make a scratch schema${need}`);
    }
    requireInForce((outcomes.at(-1) as Success).rows, this.plan.target.existing ?? this.name);
  }

  /**
   * Does the work on a live connection. After a crash the server restarts by itself, which is
   * waited for here: the reducer crashes it on purpose, again and again. Whether to wait for
   * anything else is the caller's choice.
   */
  private async surviving<Result>(work: () => Promise<Result>): Promise<Result> {
    const giveUp = Date.now() + RECOVERY.patienceMs;
    for (let attempt = 0; ; attempt++) {
      const wasAlive = !this.connection.lost;
      try {
        if (!wasAlive) await this.reconnect();
        return await work();
      } catch (error) {
        const { lost } = this.connection;
        const recovering =
          lost?.failure === "crash" && (!lost.fromOutside || lost.code === CRASH_OF_ANOTHER);
        const worthIt = (recovering && Date.now() < giveUp) || (lost && wasAlive && attempt === 0);
        if (!(error instanceof TargetError && error.transient && worthIt)) throw error;
        await Bun.sleep(RECOVERY.pauseMs);
      }
    }
  }

  private async reconnect(): Promise<void> {
    await this.connection.close();
    const name = newScratchName(this.plan.runId);
    this.connection = await connectAs(name, this.plan);
    if (this.hasSchema) this.abandoned.push(this.name);
    this.name = name;
    this.hasSchema = false;
    for (const old of this.abandoned.splice(0)) {
      const [, dropped] = await this.connection.run(
        [this.plan.flavor.cancel(old), dropSchema(old)],
        HOUSEKEEPING,
      );
      if (dropped?.failure) this.abandoned.push(old);
    }
  }
}
