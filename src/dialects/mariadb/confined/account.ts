import type { ConnectOptions } from "../../../engine/dialect.ts";
import { TargetError } from "../../../errors.ts";
import { quoteName } from "../../../sql/build.ts";
import { newPassword } from "../../server/password.ts";
import { newScratchName } from "../../server/scratch.ts";
import type { ServerAddress } from "../address.ts";
import { accountOf, dropScratch, withHousekeeping } from "../scratch.ts";

/** Storage engines that keep their rows on another server or in any file. */
const REMOTE_ENGINES = "'FEDERATED', 'CONNECT', 'SPIDER', 'S3', 'SPHINX'";

/** Nothing if the account cannot log in. */
async function reachOf(
  address: ServerAddress,
  name: string,
): Promise<"inside" | "outside" | undefined> {
  try {
    return await withHousekeeping(address, async (connection) => {
      const texts = async (sql: string): Promise<string[]> =>
        (await connection.require(sql, "read the scratch account's rights")).flat().map(String);
      const [user] = await texts("SELECT current_user()");
      if (!user?.startsWith(`${name}@`)) return undefined;
      const databases = await texts("SHOW DATABASES");
      const grants = await texts("SHOW GRANTS");
      const engines = await texts(`SELECT engine FROM information_schema.engines
        WHERE support <> 'NO' AND engine IN (${REMOTE_ENGINES})`);
      const hasMore =
        engines.length > 0 ||
        grants.some((grant) => !grant.includes(name)) ||
        databases.some((database) => database !== "information_schema");
      return hasMore ? "outside" : "inside";
    });
  } catch (error) {
    if (error instanceof TargetError) return undefined;
    throw error;
  }
}

/** An account with all rights on the one database of its name, and no others. */
export class ScratchAccount {
  private constructor(
    readonly name: string,
    /** As in `GRANT … TO`. */
    private readonly grantee: string,
    /** To log in as the scratch account. */
    readonly address: ServerAddress,
    private readonly maker: ServerAddress,
    /** It has what every account has, as on the `test` database of many servers. */
    readonly reachesOutside: boolean,
  ) {}

  /** Nothing if the URL's account cannot make one, or the server does not let it in. */
  static create(
    maker: ServerAddress,
    { runId }: ConnectOptions,
  ): Promise<ScratchAccount | undefined> {
    return withHousekeeping(maker, async (connection) => {
      const name = newScratchName(runId);
      const password = newPassword();
      // An account for any host would lose against an anonymous one for this host.
      const [row] = await connection.require(
        "SELECT substring_index(user(), '@', -1)",
        "read the client's host",
      );
      const grantee = accountOf(name, String(row?.[0]));
      const address = { ...maker, options: { ...maker.options, user: name, password } };
      if ((await connection.send(`CREATE USER ${grantee} IDENTIFIED BY '${password}'`)).failure)
        return undefined;
      const granted = await connection.send(
        `GRANT ALL ON \`${name.replaceAll("_", "\\_")}\`.* TO ${grantee}`,
      );
      const reach = granted.failure ? undefined : await reachOf(address, name);
      if (reach) return new ScratchAccount(name, grantee, address, maker, reach === "outside");
      await connection.require(`DROP USER ${grantee}`, "drop the scratch account");
      return undefined;
    });
  }

  /**
   * Lets it read these tables of other databases, as far as the URL's account can pass that right
   * on.
   */
  async allowReading(tables: readonly (readonly [string, string])[]): Promise<void> {
    if (tables.length === 0) return;
    await withHousekeeping(this.maker, async (connection) => {
      for (const names of tables) {
        const table = names.map((name) => quoteName(name, "`")).join(".");
        await connection.send(`GRANT SELECT ON ${table} TO ${this.grantee}`);
      }
    });
  }

  /** Runs statements as the URL's account, whatever their outcome. */
  async administer(statements: readonly string[]): Promise<void> {
    if (statements.length === 0) return;
    await withHousekeeping(this.maker, async (connection) => {
      for (const sql of statements) await connection.send(sql);
    });
  }

  drop(): Promise<void> {
    return withHousekeeping(this.maker, async (connection) => {
      await connection.send(`KILL CONNECTION USER ${quoteName(this.name, "`")}`);
      await connection.require(`DROP USER IF EXISTS ${this.grantee}`, "drop the scratch account");
      await dropScratch(connection, this.name, true);
    });
  }
}
