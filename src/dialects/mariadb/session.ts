import type { ConnectOptions, Engine, Outcome, Session, Target } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { quoteName } from "../../sql/build.ts";
import type { CreateTable } from "../../sql/tree.ts";
import { newScratchName } from "../server/scratch.ts";
import { COLLATION, type ServerAddress } from "./address.ts";
import { DISCONNECTED, foundServerFull, LOST, MariadbConnection } from "./connection.ts";
import { describeTables, incarnationOf, inspectEngine, QUERY_CACHE } from "./inspect.ts";
import { Recovery } from "./recovery.ts";
import { dropScratch, enterScratch, LEAVES_NOTHING } from "./scratch.ts";

/**
 * These are the defaults. A server that is set otherwise would give answers that differ by design.
 */
const SETTINGS = [
  `NAMES utf8mb4 COLLATE ${COLLATION}`,
  "autocommit = 1",
  "completion_type = 0",
  "sql_auto_is_null = 0",
  "sql_safe_updates = 0",
  "sql_select_limit = 18446744073709551615",
  "max_sort_length = 1024",
  "group_concat_max_len = 1048576",
].join(", ");

class MariadbSession implements Session {
  private incarnation = "";
  /** The database of this connection, once it may exist. */
  private scratch: string | undefined;
  private empty = false;
  /** Those of earlier connections that are still to be dropped. */
  private readonly orphans = new Set<string>();
  private readonly recovery = new Recovery();
  private closed = false;

  constructor(
    readonly engine: Engine,
    private connection: MariadbConnection,
    private readonly address: ServerAddress,
    private readonly existing: string | undefined,
    private readonly options: ConnectOptions,
    private readonly fixedName: string | undefined,
  ) {}

  async reset(anew = false): Promise<void> {
    if (this.closed) throw new TargetError("the session is closed");
    if (anew || (await this.connection.forgetSession()).failure) await this.reconnect();
    const { connection, existing, options } = this;
    this.incarnation ||= await incarnationOf(connection);
    await this.dropOrphans();
    if (existing) {
      await connection.require(`USE ${quoteName(existing, "`")}`, `open the database ${existing}`);
      await connection.require("SET SESSION TRANSACTION READ ONLY", "make the session read-only");
    } else {
      this.scratch ??= this.fixedName ?? newScratchName(options.runId);
      await enterScratch(connection, this.scratch, this.empty);
      this.empty = true;
    }
    const { sqlMode, timeLimit } = this.address.flavor;
    const own = [`sql_mode = '${sqlMode}'`, timeLimit(options.limits.statementMs)];
    if (this.engine.capabilities.includes(QUERY_CACHE)) own.push("query_cache_type = 0");
    await connection.require(`SET ${SETTINGS}, ${own.join(", ")}`, "set up the session");
  }

  async run(statements: readonly string[]): Promise<Outcome[]> {
    const { connection } = this;
    const wasUsable = !connection.broken;
    this.empty &&= statements.every((sql) => LEAVES_NOTHING.test(sql));
    const outcomes = await Promise.all(statements.map((sql) => connection.send(sql)));
    if (!wasUsable || this.closed || !outcomes.includes(LOST)) return outcomes;
    if (await this.serverSurvived())
      return outcomes.map((outcome) => (outcome === LOST ? DISCONNECTED : outcome));
    this.recovery.noteDeath(statements[outcomes.indexOf(LOST)] ?? "");
    return outcomes;
  }

  async describe(): Promise<CreateTable[]> {
    await this.reset();
    return describeTables(this.connection);
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    try {
      const { connection, scratch } = this;
      const dropped =
        scratch &&
        !connection.busy &&
        !(await connection.forgetSession()).failure &&
        !(await connection.send(`DROP DATABASE IF EXISTS ${scratch}`)).failure;
      if (scratch && !dropped) await this.reconnect();
      await this.dropOrphans();
    } catch (error) {
      // What is left on a server that is away is for a sweep to drop.
      if (!(error instanceof TargetError)) throw error;
    } finally {
      await this.connection.close();
    }
  }

  /**
   * The old connection may live on in the server and keep its database, so the new one gets
   * another.
   */
  private async reconnect(): Promise<void> {
    if (this.scratch) this.orphans.add(this.scratch);
    this.scratch = undefined;
    this.empty = false;
    this.incarnation = "";
    await this.connection.close();
    const open = (): Promise<MariadbConnection> =>
      MariadbConnection.open(this.address, this.options.limits);
    this.connection = await (this.closed ? open() : this.recovery.reconnect(open));
  }

  private async dropOrphans(): Promise<void> {
    for (const name of this.orphans) {
      await dropScratch(this.connection, name, true);
      this.orphans.delete(name);
    }
  }

  /** The server is one process, so a statement that crashes it leaves nobody to answer. */
  private async serverSurvived(): Promise<boolean> {
    let probe: MariadbConnection | undefined;
    try {
      probe = await MariadbConnection.open(this.address, this.options.limits);
      return probe.id > this.connection.id && (await incarnationOf(probe)) === this.incarnation;
    } catch (error) {
      // One that had just crashed would have lost its other clients too.
      return foundServerFull(error);
    } finally {
      await probe?.close();
    }
  }
}

/** `fixedName` is for an account that may have no other database. */
export async function openSession(
  address: ServerAddress,
  target: Target,
  options: ConnectOptions,
  fixedName?: string,
): Promise<Session> {
  const connection = await MariadbConnection.open(address, options.limits);
  try {
    return new MariadbSession(
      await inspectEngine(connection, address.flavor),
      connection,
      address,
      target.existing,
      options,
      fixedName,
    );
  } catch (error) {
    await connection.close();
    throw error;
  }
}
