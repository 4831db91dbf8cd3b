import { refusalsBy, requireSetup, withDenials } from "../../../confine/admit.ts";
import { refusalOf } from "../../../confine/allowlist.ts";
import { actsOnServer, LEAVES_SCRATCH } from "../../../confine/server-wide.ts";
import { keysOf, read, type Syntax } from "../../../confine/statement.ts";
import type {
  ConnectOptions,
  Engine,
  Outcome,
  Refusals,
  Session,
  Target,
} from "../../../engine/dialect.ts";
import { TargetError } from "../../../errors.ts";
import type { Span } from "../../../sql/outline.ts";
import type { CreateTable } from "../../../sql/tree.ts";
import { addressOf, type ServerAddress } from "../address.ts";
import type { Flavor } from "../flavor.ts";
import { withHousekeeping } from "../scratch.ts";
import { openSession } from "../session.ts";
import { ScratchAccount } from "./account.ts";
import { privilegedSetting, withOwnDefiner } from "./rewrites.ts";
import { needsPrivileges, rulesFor, surveyServer, syntaxOf, unsafeFunctions } from "./rules.ts";

/**
 * Access denied: to a database, in general, to a table, a column, a privilege, a routine; SUPER for
 * the binary log.
 */
const DENIED = ["1044", "1045", "1142", "1143", "1227", "1370", "1419"];

function serverWideRefusal(tokens: Span): string | undefined {
  const isAboutDatabase = /^(?:CREATE|DROP|ALTER) (?:OR REPLACE )?SCHEMA\b/.test(
    keysOf(tokens.slice(0, 4)),
  );
  return actsOnServer(tokens) || isAboutDatabase ? LEAVES_SCRATCH : undefined;
}

/**
 * Runs users' SQL as a scratch account where one can be made, and else only what is known to stay
 * inside.
 */
class ConfinedSession implements Session {
  readonly engine: Engine;
  private readonly syntax: Syntax;
  /** The account of `session`, unless that is the URL's. */
  private account: ScratchAccount | undefined;
  private creation: Promise<ScratchAccount | undefined> | undefined;
  private admitted = false;
  private substitutes = new Map<string, string>();
  /**
   * Each lets the scratch account run one statement with the rights of the URL's. A reset drops
   * them.
   */
  private procedures: string[] = [];

  constructor(
    private session: Session,
    private readonly address: ServerAddress,
    private readonly target: Target,
    private readonly options: ConnectOptions,
  ) {
    this.engine = session.engine;
    this.syntax = syntaxOf(session.engine, address.flavor);
  }

  async admit(statements: readonly string[]): Promise<Refusals> {
    const text = statements.join("\n").toLowerCase();
    const readOnly = this.target.existing !== undefined;
    const { server, functions, privileged } = await withHousekeeping(
      this.address,
      async (connection) => ({
        server: await surveyServer(connection, text),
        functions: await unsafeFunctions(connection, readOnly),
        privileged: await needsPrivileges(connection, text),
      }),
    );
    await this.logIn(readOnly || privileged ? undefined : await this.scratchAccount());
    const mentioned = server.tables.filter(
      ({ name, isPlain }) => isPlain && text.includes(name.toLowerCase()),
    );
    await this.account?.allowReading(mentioned.map(({ database, name }) => [database, name]));
    this.substitute(statements);
    this.admitted = true;
    const rules = { ...rulesFor(this.syntax, server), unsafeFunctions: functions, readOnly };
    // Any account may call a loadable function.
    const useAllowlist = !this.account || functions.size > 0 || this.account.reachesOutside;
    return refusalsBy(statements, (sql) => {
      const tokens = read(sql, rules);
      if (this.account && privilegedSetting(tokens)) return undefined;
      const sent = this.substitutes.get(sql) ?? sql;
      return serverWideRefusal(tokens) ?? (useAllowlist ? refusalOf(sent, rules) : undefined);
    });
  }

  async reset(anew?: boolean): Promise<void> {
    if (!this.admitted) requireSetup(this.target, await this.admit(this.target.setup));
    await this.session.reset(anew);
    await this.account?.administer(this.procedures);
  }

  async run(statements: readonly string[]): Promise<Outcome[]> {
    const outcomes = await this.session.run(
      statements.map((sql) => this.substitutes.get(sql) ?? sql),
    );
    return this.account ? withDenials(outcomes, DENIED) : outcomes;
  }

  async describe(): Promise<CreateTable[]> {
    return (await this.session.describe?.()) ?? [];
  }

  async close(): Promise<void> {
    const account = await this.creation?.catch(() => undefined);
    await this.session.close();
    try {
      await account?.drop();
    } catch (error) {
      // What is left on a server that is away is for a sweep to drop.
      if (!(error instanceof TargetError)) throw error;
    }
  }

  private scratchAccount(): Promise<ScratchAccount | undefined> {
    this.creation ??= ScratchAccount.create(this.address, this.options).catch((error: unknown) => {
      this.creation = undefined;
      throw error;
    });
    return this.creation;
  }

  private async logIn(account: ScratchAccount | undefined): Promise<void> {
    if (account === this.account) return;
    const address = account?.address ?? this.address;
    const session = await openSession(address, this.target, this.options, account?.name);
    await this.session.close();
    this.session = session;
    this.account = account;
  }

  private substitute(statements: readonly string[]): void {
    const { syntax } = this;
    this.substitutes = new Map();
    this.procedures = [];
    for (const sql of new Set(statements)) {
      const tokens = read(sql, syntax);
      const setting = privilegedSetting(tokens);
      if (setting && this.account) {
        const name = `${this.account.name}.norec_privileged_${this.procedures.length}`;
        this.procedures.push(
          `DROP PROCEDURE IF EXISTS ${name}`,
          `CREATE PROCEDURE ${name}() SQL SECURITY DEFINER ${setting}`,
        );
        this.substitutes.set(sql, `CALL ${name}()`);
      } else if (/definer/i.test(sql)) this.substitutes.set(sql, withOwnDefiner(sql, tokens));
    }
  }
}

export async function connect(
  flavor: Flavor,
  target: Target,
  options: ConnectOptions,
): Promise<Session> {
  const address = addressOf(target, process.env, flavor);
  const session = await openSession(address, target, options);
  return target.confined ? new ConfinedSession(session, address, target, options) : session;
}
