import { refusalsBy } from "../../confine/admit.ts";
import type {
  ConnectOptions,
  Engine,
  Outcome,
  Refusals,
  Session,
  Target,
} from "../../engine/dialect.ts";
import { TargetError, UsageError } from "../../errors.ts";
import { Creations } from "../generic/dropping.ts";
import { isScratchName, newScratchName } from "../server/scratch.ts";
import { refusalBeside } from "./confinement.ts";
import { Prefix } from "./prefix.ts";
import type { Protocol, Wire } from "./protocol.ts";

/** A server for one client at a time may notice late that the last one has left. */
const RETRIES = { count: 5, pauseMs: 60 };
const PREFIXED = /^(norec_[a-z\d]+_[a-f\d]{8})_\w+$/;

async function openPatiently(
  protocol: Protocol,
  target: Target,
  { limits }: Pick<ConnectOptions, "limits">,
): Promise<Wire> {
  for (let left = RETRIES.count; ; left--) {
    try {
      return await protocol.open(target, limits);
    } catch (error) {
      if (!(error instanceof TargetError) || left === 0) throw error;
      await Bun.sleep(RETRIES.pauseMs);
    }
  }
}

async function namesIn(wire: Wire, sql: string): Promise<string[] | undefined> {
  const outcome = await wire.send(sql);
  return outcome.failure ? undefined : outcome.rows.map(([name]) => String(name).toLowerCase());
}

function tablesOf(wire: Wire, { inReach }: Protocol): Promise<string[] | undefined> {
  return namesIn(wire, `SELECT table_name FROM information_schema.tables WHERE ${inReach}`);
}

class WireSession implements Session {
  private readonly scratch: string;
  private readonly prefix: Prefix;
  private readonly creations = new Creations((statements) => this.sendAll(statements));
  private isInDatabase = false;

  constructor(
    readonly engine: Engine,
    private wire: Wire,
    private readonly protocol: Protocol,
    private readonly target: Target,
    private readonly options: ConnectOptions,
    /** The names of the server's own tables, if it lists them. */
    private readonly others: readonly string[] | undefined,
  ) {
    this.scratch = newScratchName(options.runId);
    this.prefix = new Prefix(this.scratch, protocol.lexicon, others ?? []);
  }

  async reset(): Promise<void> {
    if (this.wire.isLost()) {
      await this.wire.close();
      this.wire = await openPatiently(this.protocol, this.target, this.options);
      this.isInDatabase = false;
    }
    await this.enterDatabase();
    await this.creations.dropAll();
  }

  run(statements: readonly string[]): Promise<Outcome[]> {
    for (const sql of statements) this.prefix.adopt(sql);
    return this.creations.run(statements);
  }

  async admit(statements: readonly string[]): Promise<Refusals> {
    return refusalsBy(statements, (sql) =>
      this.others
        ? refusalBeside(this.protocol.lexicon, sql)
        : "the server does not list its tables, so they cannot be kept safe",
    );
  }

  /** What cannot be dropped now is left to `sweep`. */
  async close(): Promise<void> {
    if (!this.wire.isLost()) await this.creations.dropAll();
    if (this.isInDatabase) await this.wire.send(`DROP DATABASE ${this.scratch}`);
    await this.wire.close();
  }

  private async enterDatabase(): Promise<void> {
    if (this.isInDatabase || !this.protocol.needsDatabase(this.target)) return;
    const made = await this.wire.send(`CREATE DATABASE ${this.scratch}`);
    const used = await this.wire.send(`USE ${this.scratch}`);
    const refusal = made.failure ? made : used;
    if (used.failure && refusal.failure)
      throw new TargetError(
        `cannot make a scratch database (${refusal.message}); name a database in the URL`,
        this.wire.isLost(),
      );
    this.isInDatabase = true;
  }

  /**
   * One at a time, since a server need not expect more. Its codes for internal errors may mean
   * anything.
   */
  private async sendAll(statements: readonly string[]): Promise<Outcome[]> {
    const { prefix } = this;
    const outcomes: Outcome[] = [];
    for (const sql of statements) {
      const outcome = await this.wire.send(prefix.addedTo(sql));
      if (outcome.failure) {
        const failure = outcome.failure === "error" ? "rejected" : outcome.failure;
        outcomes.push({ ...outcome, failure, message: prefix.takenFrom(outcome.message) });
      } else if (sql.startsWith("EXPLAIN")) {
        const rows = outcome.rows.map((row) =>
          row.map((cell) => (typeof cell === "string" ? prefix.takenFrom(cell) : cell)),
        );
        outcomes.push({ rows });
      } else outcomes.push(outcome);
    }
    return outcomes;
  }
}

export async function connect(
  protocol: Protocol,
  target: Target,
  options: ConnectOptions,
): Promise<Session> {
  if (target.existing)
    throw new UsageError(`${target.name}: ${target.dialect} cannot read an existing database`);
  const wire = await openPatiently(protocol, target, options);
  const [banner = ""] = (await namesIn(wire, "SELECT version()")) ?? [];
  const engine = { version: /\d+(?:\.\d+)+/.exec(banner)?.[0] ?? "0", capabilities: [] };
  const others = target.confined ? await tablesOf(wire, protocol) : [];
  return new WireSession(engine, wire, protocol, target, options, others);
}

const SWEEPING = { limits: { statementMs: 20_000, rows: 1_000_000, bytes: 2 ** 28 } };

/** Nothing tells whether a run is over, so without `runId` it drops what any run has. */
export async function sweep(protocol: Protocol, target: Target, runId?: string): Promise<string[]> {
  const wire = await openPatiently(protocol, target, SWEEPING);
  const dropped: string[] = [];
  const drop = async (kind: string, names: readonly string[]): Promise<void> => {
    for (const name of names.filter((one) => !dropped.includes(one)))
      if (!(await wire.send(`DROP ${kind} ${name}`)).failure) dropped.push(name);
  };
  try {
    const databases = protocol.needsDatabase(target) ? await namesIn(wire, "SHOW DATABASES") : [];
    await drop("DATABASE", databases?.filter((name) => isScratchName(name, runId)) ?? []);
    const tables = ((await tablesOf(wire, protocol)) ?? []).filter((name) =>
      isScratchName(PREFIXED.exec(name)?.[1] ?? "", runId),
    );
    // Later views may read earlier ones.
    await drop("VIEW", tables.toSorted().reverse());
    await drop("TABLE", tables);
    return dropped;
  } finally {
    await wire.close();
  }
}
