import type { Limits, Target } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { addressOf } from "../mariadb/address.ts";
import { MariadbConnection } from "../mariadb/connection.ts";
import { MYSQL_FLAVOR } from "../mariadb/flavor.ts";
import { PostgresConnection } from "../postgres/connection.ts";
import type { Protocol, Wire } from "./protocol.ts";

const TITLE = "the server";

/** A server may refuse a setting that it does not know, and none is needed. */
async function openPostgres({ url }: Target, limits: Limits): Promise<Wire> {
  const endpoint = { flavor: { title: TITLE, defaultPort: 5432 }, url };
  const settings = { statement_timeout: String(Math.ceil(limits.statementMs)) };
  const connection = await PostgresConnection.open({ ...endpoint, settings }).catch(
    (error: unknown) => {
      if (!(error instanceof TargetError)) throw error;
      return PostgresConnection.open({ ...endpoint, settings: {} });
    },
  );
  return {
    isLost: () => connection.lost !== undefined,
    send: async (sql) => (await connection.run([sql], limits))[0] ?? { rows: [] },
    close: () => connection.close(),
  };
}

function databaseIn({ url = "" }: Target): string | undefined {
  const path = /^[^/]*\/\/[^/?]*\/([^/?]+)/.exec(url)?.[1];
  return path && decodeURIComponent(path);
}

async function openMysql(target: Target, limits: Limits): Promise<Wire> {
  const address = addressOf(target, process.env, { ...MYSQL_FLAVOR, title: TITLE });
  const options = { ...address.options, database: databaseIn(target) };
  const connection = await MariadbConnection.open({ ...address, options }, limits);
  await connection.send(`SET ${MYSQL_FLAVOR.timeLimit(limits.statementMs)}`);
  return {
    isLost: () => connection.broken !== undefined,
    send: (sql) => connection.send(sql),
    close: () => connection.close(),
  };
}

export const PROTOCOLS = {
  pgwire: {
    open: openPostgres,
    inReach: "lower(table_schema) <> 'information_schema'",
    needsDatabase: () => false,
  },
  mysqlwire: {
    open: openMysql,
    inReach: "table_schema = database()",
    needsDatabase: (target) => databaseIn(target) === undefined,
  },
} as const satisfies Record<string, Omit<Protocol, "lexicon">>;
