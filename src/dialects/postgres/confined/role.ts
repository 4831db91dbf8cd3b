import { TargetError } from "../../../errors.ts";
import { newPassword } from "../../server/password.ts";
import { newScratchName } from "../../server/scratch.ts";
import { HOUSEKEEPING, PostgresConnection } from "../connection.ts";
import { dropRole } from "../scratch.ts";
import { type Plan, startupSettings } from "../session.ts";
import type { Server } from "./catalog.ts";

/** The last option wins over all other parts of a URL. */
function withOptions(url = "postgres://", options: Readonly<Record<string, string>>): string {
  const pairs = Object.entries(options).map(
    ([name, value]) => `${name}=${encodeURIComponent(value)}`,
  );
  return `${url}${url.includes("?") ? "&" : "?"}${pairs.join("&")}`;
}

/**
 * A role without privileges that logs in by itself, since a session can always undo SET ROLE. It
 * has a schema in the URL's database, or a database of its own. Each method takes the account's
 * connection to the URL's database.
 */
export class ScratchRole {
  readonly name: string;
  /** The connection of the role. */
  guest: PostgresConnection | undefined;
  /** The account's connection to the role's own database. */
  private owner: PostgresConnection | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly server: Server,
    readonly hasOwnDatabase: boolean,
  ) {
    this.name = newScratchName(plan.runId);
  }

  get isLost(): boolean {
    return !this.guest || this.guest.lost !== undefined || this.owner?.lost !== undefined;
  }

  async create(account: PostgresConnection): Promise<void> {
    const { name, plan, server } = this;
    const password = newPassword();
    await account.query(`CREATE ROLE ${name} LOGIN PASSWORD '${password}' ROLE CURRENT_USER`);
    if (this.hasOwnDatabase) await this.createDatabase(account);
    // Scripts may read other schemas, where the account can pass that right on.
    else await account.run([`GRANT pg_read_all_data TO ${name}`], HOUSEKEEPING);
    const dbname = this.hasOwnDatabase ? name : server.database;
    const settings = { ...server.settings, ...startupSettings(name, plan) };
    // A backend outlives a killed client until its statement ends, and must not look like a living
    // run to a sweep.
    settings.application_name = `${name} role`;
    if (this.hasOwnDatabase) settings.search_path = "public";
    const url = withOptions(plan.target.url, { user: name, password, dbname });
    this.guest = await PostgresConnection.open({ flavor: plan.flavor, url, settings });
    const [login] = await this.guest.query("SELECT session_user, current_database()");
    if (!Bun.deepEquals(login, [name, dbname]))
      throw new TargetError("the server ignores the user or the database that a session asks for");
  }

  /**
   * Then runs `definitions` as the account. Gives false if something is left that only a new
   * database is rid of.
   */
  async empty(account: PostgresConnection, definitions: readonly string[]): Promise<boolean> {
    const { name, guest, owner } = this;
    await guest?.run(["ROLLBACK", "SET statement_timeout = 0", "DISCARD ALL"], HOUSEKEEPING);
    if (this.isLost) return false;
    const statements = [
      `DROP OWNED BY ${name} CASCADE`,
      `CREATE SCHEMA ${name} AUTHORIZATION ${name}`,
    ];
    if (owner) {
      statements.push(
        "DROP SCHEMA IF EXISTS public CASCADE",
        `CREATE SCHEMA public AUTHORIZATION ${name}`,
        `GRANT ALL ON DATABASE ${name} TO ${name}`,
      );
    }
    await (owner ?? account).query([...statements, ...definitions].join(";\n"));
    const extensions = await owner?.query("SELECT FROM pg_extension WHERE extname <> 'plpgsql'");
    return !extensions?.length;
  }

  async drop(account: PostgresConnection): Promise<void> {
    await this.disconnect();
    await dropRole(account, this.name);
  }

  async disconnect(): Promise<void> {
    await this.guest?.close();
    await this.owner?.close();
  }

  private async createDatabase(account: PostgresConnection): Promise<void> {
    const { name, plan, server } = this;
    await account.query(`CREATE DATABASE ${name} TEMPLATE template0 ${server.locale}`);
    await account.query(
      `REVOKE ALL ON DATABASE ${name} FROM PUBLIC; GRANT ALL ON DATABASE ${name} TO ${name}`,
    );
    const settings = {
      ...startupSettings(name, plan),
      search_path: "pg_catalog",
      statement_timeout: String(HOUSEKEEPING.statementMs),
    };
    const url = withOptions(plan.target.url, { dbname: name });
    this.owner = await PostgresConnection.open({ flavor: plan.flavor, url, settings });
    const [place] = await this.owner.query("SELECT current_database()");
    if (place?.[0] !== name)
      throw new TargetError("the server ignores the database that a session asks for");
  }
}
