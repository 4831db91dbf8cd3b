import { once } from "node:events";
import { connect, type Socket } from "node:net";
import postgres from "postgres";
import { messageOf, TargetError, UsageError } from "../../errors.ts";
import { cannotConnect, isFromServer } from "./failures.ts";
import { storedPassword } from "./files.ts";
import type { Flavor } from "./flavor.ts";
import { startTls, TlsError } from "./tls.ts";
import { type ConnectionInfo, readUrl, type Server } from "./url.ts";

export interface Endpoint {
  readonly flavor: Pick<Flavor, "title" | "defaultPort" | "run">;
  readonly url: string | undefined;
  /** The session starts with these, and returns to them on `DISCARD ALL`. */
  readonly settings: Readonly<Record<string, string>>;
}

/** One connection. It is reserved, so the driver never replaces it unnoticed. */
export interface Client {
  readonly sql: postgres.ReservedSql;
  readonly bytesRead: () => number;
  /** Closes it at once, and fails all that is waiting for it. */
  readonly end: () => Promise<void>;
}

/** What a connection to one of a URL's servers is made from. */
interface Attempt {
  readonly endpoint: Endpoint;
  readonly info: ConnectionInfo;
  readonly server: Server;
  readonly onnotice: (notice: postgres.Notice) => void;
}

type Transport = "plain" | "tls";
/** Makes a new socket ready for the login. */
type Negotiate = (socket: Socket) => Promise<Socket>;

const RETRY_SECONDS = 0.25;
const CONNECT_TIMEOUT_SECONDS = 4;
const KEEPALIVE_SECONDS = 60;
const STARTING_OR_STOPPING = "57P03";

/** The modes that are not listed take nothing but TLS. */
const TRANSPORTS: Readonly<Record<string, readonly Transport[]>> = {
  disable: ["plain"],
  allow: ["plain", "tls"],
  prefer: ["tls", "plain"],
};

/** For each value of `target_session_attrs`, a query that is true on a server that fits. */
const SESSION_TESTS: Readonly<Record<string, string>> = {
  "read-write": "SELECT current_setting('transaction_read_only') = 'off'",
  "read-only": "SELECT current_setting('transaction_read_only') = 'on'",
  primary: "SELECT NOT pg_catalog.pg_is_in_recovery()",
  standby: "SELECT pg_catalog.pg_is_in_recovery()",
};

function newPool(
  { endpoint, info, server, onnotice }: Attempt,
  socket: () => Promise<postgres.SocketLike>,
): postgres.Sql {
  const { user, database, parameters } = info;
  const { host, port } = server;
  const keepaliveSeconds = Number(parameters.keepalives_idle) || KEEPALIVE_SECONDS;
  let pool: postgres.Sql;
  try {
    // The driver reads the environment for whatever it is not given.
    pool = postgres({
      host: "localhost",
      port,
      user,
      database,
      pass: () =>
        parameters.password ||
        (storedPassword(parameters.passfile, { host, port, database, user }) ?? ""),
      ssl: false,
      channel_binding: (parameters.channel_binding || "prefer") as "prefer",
      require_auth: parameters.require_auth,
      target_session_attrs: "primary",
      connect_timeout: Math.max(0, Number(parameters.connect_timeout || CONNECT_TIMEOUT_SECONDS)),
      keep_alive: parameters.keepalives === "0" ? null : keepaliveSeconds,
      max: 1,
      max_lifetime: null,
      fetch_types: false,
      backoff: () => RETRY_SECONDS,
      onnotice,
      socket,
    });
  } catch (error) {
    throw new UsageError(`the URL of ${endpoint.flavor.title} cannot be used: ${messageOf(error)}`);
  }
  // Settings that come last win, so no option in the URL can lead out of the scratch schema.
  const ofUrl = Object.entries(info.settings).filter(([name]) => !(name in endpoint.settings));
  Object.assign(pool.options, {
    connection: { ...Object.fromEntries(ofUrl), ...endpoint.settings },
    // `fits` sees to this. The driver refuses to be given `any`.
    target_session_attrs: null,
  });
  return pool;
}

async function logIn(attempt: Attempt, negotiate: Negotiate): Promise<Client> {
  let raw: Socket | undefined;
  let socket: Socket | undefined;
  const pool = newPool(attempt, async () => {
    raw?.destroy();
    raw = connect({ ...attempt.server.route, noDelay: true });
    await once(raw, "connect");
    socket = await negotiate(raw);
    return socket as postgres.SocketLike;
  });
  const end = (): Promise<void> => pool.end({ timeout: 0 }).finally(() => raw?.destroy());
  try {
    return { sql: await pool.reserve(), bytesRead: () => socket?.bytesRead ?? 0, end };
  } catch (error) {
    await end();
    throw error;
  }
}

/** Whether the other transport may fare better: TLS failed, or the server refused the login. */
function dependsOnTransport(error: unknown): boolean {
  if (isFromServer(error)) return /^(28|08P01)/.test(error.code);
  return error instanceof TlsError || error instanceof UsageError;
}

/** With two transports, the failure of each is part of the message. */
function refusalAt({ endpoint, server: { route } }: Attempt, errors: readonly unknown[]): Error {
  const place = "path" in route ? route.path : `${route.host}:${route.port}`;
  const refusals = errors.map((error) =>
    cannotConnect(`${endpoint.flavor.title} at ${place}`, error),
  );
  return joined(refusals, errors.at(-1));
}

function joined(refusals: readonly TargetError[], cause: unknown): TargetError {
  const message = [...new Set(refusals.map((refusal) => refusal.message))].join("; ");
  const transient = refusals.some((refusal) => refusal.transient);
  return Object.assign(new TargetError(message, transient), { cause });
}

function transportsFor({ info, server }: Attempt): Transport[] {
  const { sslmode = "", sslcertmode } = info.parameters;
  const transports = TRANSPORTS["path" in server.route ? "disable" : sslmode] ?? ["tls"];
  if (sslcertmode !== "require") return [...transports];
  if (!transports.includes("tls")) throw new UsageError("sslcertmode=require needs SSL");
  return ["tls"];
}

async function connectTo(attempt: Attempt): Promise<Client> {
  const transports = transportsFor(attempt);
  const errors: unknown[] = [];
  let wentPlain = false;
  const encrypt: Negotiate = async (socket) => {
    const secure = await startTls(socket, attempt.server.host, attempt.info.parameters);
    if (secure) return secure;
    if (transports.at(-1) !== "plain") throw new TlsError("the server does not support SSL");
    wentPlain = true;
    return socket;
  };
  for (const transport of transports) {
    try {
      return await logIn(attempt, transport === "tls" ? encrypt : async (socket) => socket);
    } catch (error) {
      errors.push(error);
      if (wentPlain || !dependsOnTransport(error)) break;
    }
  }
  if (errors.every((error) => error instanceof UsageError)) throw errors[0];
  throw refusalAt(attempt, errors);
}

/** Asks on a connection of its own, since the session's settings may make any server read-only. */
async function fits(attempt: Attempt, wanted: string): Promise<boolean> {
  const test = SESSION_TESTS[wanted];
  if (!test) return true;
  const { sql, end } = await connectTo({
    ...attempt,
    endpoint: { ...attempt.endpoint, settings: {} },
  });
  try {
    const [row] = await sql.unsafe(test).values();
    return row?.[0] === true;
  } catch (error) {
    throw refusalAt(attempt, [error]);
  } finally {
    await end();
  }
}

/** Takes the first server that answers and fits. As in libpq, one that refuses ends the search. */
export async function openClient(
  endpoint: Endpoint,
  onnotice: (notice: postgres.Notice) => void,
): Promise<Client> {
  const info = readUrl(endpoint.url, endpoint.flavor.defaultPort);
  const attributes = info.parameters.target_session_attrs || "any";
  const passes = attributes === "prefer-standby" ? ["standby", "any"] : [attributes];
  const refusals: TargetError[] = [];
  for (const wanted of passes) {
    for (const server of info.servers) {
      const attempt = { endpoint, info, server, onnotice };
      try {
        if (await fits(attempt, wanted)) return await connectTo(attempt);
        const reason = `the server does not fit target_session_attrs=${wanted}`;
        throw refusalAt(attempt, [new Error(reason)]);
      } catch (error) {
        if (!(error instanceof TargetError)) throw error;
        if (isFromServer(error.cause) && error.cause.code !== STARTING_OR_STOPPING) throw error;
        refusals.push(error);
      }
    }
  }
  throw joined(refusals, refusals.at(-1)?.cause);
}

/** Whether the server answers a new connection, if only to refuse it. */
export async function isResponsive(endpoint: Endpoint): Promise<boolean> {
  try {
    await (await openClient(endpoint, () => {})).end();
    return true;
  } catch (error) {
    return error instanceof Error && isFromServer(error.cause);
  }
}
