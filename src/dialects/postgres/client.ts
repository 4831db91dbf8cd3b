import { once } from "node:events";
import { connect, type Socket } from "node:net";
import postgres from "postgres";
import { messageOf, UsageError } from "../../errors.ts";
import { redact } from "../../input/redact.ts";
import { cannotConnect, isFromServer } from "./failures.ts";
import type { Flavor } from "./flavor.ts";
import { completeUrl } from "./url.ts";

export interface Endpoint {
  readonly flavor: Flavor;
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

type Hooks = Pick<postgres.Options<Record<string, never>>, "onnotice" | "socket">;

const RETRY_SECONDS = 0.25;

function newPool({ flavor, url, settings }: Endpoint, hooks: Hooks): postgres.Sql {
  let pool: postgres.Sql;
  try {
    const complete = completeUrl(url);
    const namesPort =
      process.env.PGPORT || /:\d+([/?,]|$)|[?&]port=/.test(complete.replace(/^[^?]*@/, ""));
    pool = postgres(complete, {
      ...(namesPort ? {} : { port: flavor.defaultPort }),
      ...{ max: 1, max_lifetime: null, fetch_types: false, backoff: () => RETRY_SECONDS, ...hooks },
    });
  } catch (error) {
    throw new UsageError(`the URL of ${flavor.title} cannot be used: ${redact(messageOf(error))}`);
  }
  // Settings that come last win, so no option in the URL can lead out of the scratch schema.
  for (const name of Object.keys(settings)) delete pool.options.connection[name];
  Object.assign(pool.options.connection, settings);
  return pool;
}

export async function openClient(
  endpoint: Endpoint,
  onnotice: (notice: postgres.Notice) => void,
): Promise<Client> {
  let socket: Socket | undefined;
  const pool = newPool(endpoint, {
    onnotice,
    async socket({ path }, host, port) {
      socket?.destroy();
      const opening = path ? connect({ path }) : connect({ host, port, noDelay: true });
      socket = opening;
      await once(opening, "connect");
      return opening as postgres.SocketLike;
    },
  });
  const end = (): Promise<void> => pool.end({ timeout: 0 }).finally(() => socket?.destroy());
  try {
    return { sql: await pool.reserve(), bytesRead: () => socket?.bytesRead ?? 0, end };
  } catch (error) {
    await end();
    const { path, host, port } = pool.options;
    const place = `${endpoint.flavor.title} at ${path || host.map((name, at) => `${name}:${port[at]}`).join(", ")}`;
    throw Object.assign(cannotConnect(place, error), { cause: error });
  }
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
