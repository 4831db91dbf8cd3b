import type { ConnectOptions, Engine, Outcome, Session, Target } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { quoteName } from "../../sql/build.ts";
import type { CreateTable } from "../../sql/tree.ts";
import { newScratchName } from "../server/scratch.ts";
import { HOUSEKEEPING, PostgresConnection } from "./connection.ts";
import { describeSchema, onOneSnapshot } from "./existing.ts";
import { CRASH_OF_ANOTHER, INSUFFICIENT_PRIVILEGE } from "./failures.ts";
import type { Flavor, Send } from "./flavor.ts";
import { dropSchema } from "./scratch.ts";

const RECOVERY = { patienceMs: 20_000, pauseMs: 30 };
const LONGEST_LOCK_WAIT_MS = 2000;
const LONGEST_SETTING_MS = 2 ** 31 - 1;

const FRESH_SESSION = ["ROLLBACK", "DISCARD ALL"];
const UNHURRIED = `SET statement_timeout = ${HOUSEKEEPING.statementMs}`;

interface Plan extends ConnectOptions {
  readonly flavor: Flavor;
  readonly target: Target;
}

/** Only the one schema is on the search path, so that a statement can reach no table of anyone else. */
function connectAs(
  name: string,
  { flavor, target: { url, existing }, limits }: Plan,
): Promise<PostgresConnection> {
  const settings = {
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
  return PostgresConnection.open({ flavor, url, settings });
}

export class PostgresSession implements Session {
  /** The schemas of lost connections. Each connection has its own, since a backend that hangs keeps its locks. */
  private abandoned: string[] = [];
  private hasSchema = false;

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
  ): Promise<Session> {
    const plan = { flavor, target, limits, runId };
    const name = newScratchName(runId);
    const connection = await connectAs(name, plan);
    try {
      await connection.query(UNHURRIED);
      const engine = await flavor.inspect((sql) => connection.query(sql));
      await connection.query("RESET statement_timeout");
      return new PostgresSession(engine, plan, name, connection);
    } catch (error) {
      await connection.close();
      throw error;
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

  async describe(): Promise<CreateTable[]> {
    await this.reset();
    await this.connection.query(UNHURRIED);
    const tables = await describeSchema(
      (sql) => this.connection.query(sql),
      this.plan.target.existing ?? this.name,
    );
    await this.connection.query("RESET statement_timeout");
    return tables;
  }

  /** What cannot be dropped now is left to `sweep`. */
  async close(): Promise<void> {
    if (this.hasSchema || this.abandoned.length > 0) {
      await this.surviving(() => this.housekeep([dropSchema(this.name)])).catch(() => {});
    }
    [this.hasSchema, this.abandoned] = [false, []];
    await this.connection.close();
  }

  private async emptySchema(): Promise<void> {
    this.hasSchema = true;
    await this.housekeep([dropSchema(this.name), `CREATE SCHEMA ${this.name}`]);
  }

  /** Runs statements in a session that has forgotten all settings. */
  private async housekeep(statements: readonly string[]): Promise<void> {
    const batch = [...FRESH_SESSION, UNHURRIED, ...statements, "RESET statement_timeout"];
    const failure = (await this.connection.run(batch, HOUSEKEEPING))
      .slice(1)
      .find((outcome) => outcome.failure);
    if (!failure?.failure) return;
    const need =
      failure.code === INSUFFICIENT_PRIVILEGE
        ? "; the role needs the CREATE privilege on the database"
        : "";
    throw this.connection.refusal(failure, `cannot make a scratch schema${need}`);
  }

  /**
   * Does the work on a live connection. After a crash the server restarts by itself, which is waited for here: the
   * reducer crashes it on purpose, again and again. Whether to wait for anything else is the caller's choice.
   */
  private async surviving(work: () => Promise<void>): Promise<void> {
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
    [this.name, this.hasSchema] = [name, false];
    for (const old of this.abandoned.splice(0)) {
      const [, dropped] = await this.connection.run(
        [this.plan.flavor.cancel(old), dropSchema(old)],
        HOUSEKEEPING,
      );
      if (dropped?.failure) this.abandoned.push(old);
    }
  }
}
