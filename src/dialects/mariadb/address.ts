/**
 * From a target's URL and the environment to the driver's options. No message here repeats a
 * password.
 */

import { readFileSync } from "node:fs";
import { userInfo } from "node:os";
import type { ConnectionOptions, SslOptions } from "mysql2";
import type { Target } from "../../engine/dialect.ts";
import { UsageError } from "../../errors.ts";
import { suggestion } from "../../input/nearest.ts";
import { systemErrorText } from "../../input/text.ts";

import { type Flavor, MARIADB_FLAVOR } from "./flavor.ts";

export interface ServerAddress {
  readonly flavor: Flavor;
  /** The host and port, or the socket, for messages. */
  readonly place: string;
  readonly options: ConnectionOptions & { readonly connectTimeout: number };
  /** Go on without TLS if the server has none. */
  readonly tlsOptional: boolean;
}

const OPTIONS = (
  "socket user password connect-timeout " +
  "ssl ssl-mode ssl-ca ssl-cert ssl-key ssl-verify-server-cert"
).split(" ");
const SYNONYMS: Readonly<Record<string, string>> = {
  socketpath: "socket",
  unixsocket: "socket",
  sslrootcert: "sslca",
};
const MODES = ["disabled", "preferred", "required", "verify-ca", "verify-identity"] as const;
const MODE_SYNONYMS: Readonly<Record<string, string>> = {
  disable: "disabled",
  prefer: "preferred",
  require: "required",
  trust: "required",
  "verify-full": "verify-identity",
};
const CONNECT_SECONDS = 5;

type Options = ReadonlyMap<string, string>;

/** Clients spell one option as `ssl-ca`, `ssl_ca` and `sslCa`. */
function optionsIn(url: URL): Options {
  const plain = (name: string): string => name.toLowerCase().replace(/[-_]/g, "");
  return new Map(
    [...url.searchParams].map(([given, value]) => {
      const name = OPTIONS.find(
        (known) => plain(known) === (SYNONYMS[plain(given)] ?? plain(given)),
      );
      if (!name)
        throw new UsageError(
          `the URL has an unknown option "${given}"${suggestion(given, OPTIONS)}`,
        );
      return [name, value];
    }),
  );
}

function flag(options: Options, name: string): boolean | undefined {
  const value = options.get(name);
  if (value === undefined) return undefined;
  if (!/^(|1|true|on|yes|0|false|off|no)$/i.test(value))
    throw new UsageError(`the URL's ${name} must be true or false`);
  return /^(|1|true|on|yes)$/i.test(value);
}

function tlsMode(options: Options): (typeof MODES)[number] {
  const given = options.get("ssl-mode")?.toLowerCase().replace("_", "-");
  if (given !== undefined) {
    const mode = MODES.find((known) => known === (MODE_SYNONYMS[given] ?? given));
    if (!mode) throw new UsageError(`the URL's ssl-mode must be one of ${MODES.join(", ")}`);
    return mode;
  }
  const wanted = flag(options, "ssl");
  const verified = flag(options, "ssl-verify-server-cert");
  if (wanted === false) return "disabled";
  if (verified) return "verify-identity";
  if (options.has("ssl-ca") && verified === undefined) return "verify-ca";
  return wanted || options.has("ssl-ca") || options.has("ssl-cert") ? "required" : "preferred";
}

function tlsOptions(options: Options, mode: string): SslOptions {
  const [ca, cert, key] = ["ssl-ca", "ssl-cert", "ssl-key"].map((name) => {
    const path = options.get(name);
    try {
      return path === undefined ? undefined : readFileSync(path, "utf8");
    } catch (error) {
      throw new UsageError(`the URL's ${name} ${path} cannot be read: ${systemErrorText(error)}`);
    }
  });
  return {
    ca,
    cert,
    key,
    rejectUnauthorized: mode.startsWith("verify"),
    verifyIdentity: mode === "verify-identity",
  };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new UsageError("the URL has a % that starts no escape; write it as %25");
  }
}

export function addressOf(
  { url: text }: Pick<Target, "url">,
  env: NodeJS.ProcessEnv = process.env,
  flavor: Flavor = MARIADB_FLAVOR,
): ServerAddress {
  const { title, dialect } = flavor;
  if (text === undefined)
    throw new UsageError(`${title} needs a URL, such as ${dialect}://user:password@host:3306`);
  // A URL for a Unix socket may name a user but no host.
  const hostless = /^[^/]*\/\/([^/?]*@)?(?=[/?]|$)/.exec(text)?.[0];
  const url = URL.parse(hostless ? `${hostless}localhost${text.slice(hostless.length)}` : text);
  if (!url)
    throw new UsageError(
      `the URL of ${title} is not valid; write ${dialect}://user:password@host:port`,
    );
  const options = optionsIn(url);
  const host = (hostless && env.MYSQL_HOST) || decoded(url.hostname).replace(/^\[(.*)\]$/, "$1");
  const port = Number(url.port || env.MYSQL_TCP_PORT || 3306);
  if (!Number.isInteger(port) || port < 1 || port > 65535)
    throw new UsageError("the port must be from 1 to 65535");
  const local = host === "localhost" && !url.port ? env.MYSQL_UNIX_PORT : undefined;
  const socketPath = options.get("socket") ?? (host.startsWith("/") ? host : local);
  const seconds = Number(options.get("connect-timeout") ?? CONNECT_SECONDS);
  if (!(seconds > 0 && seconds <= 86_400))
    throw new UsageError("the URL's connect-timeout must be a number of seconds");
  const mode = tlsMode(options);
  const plain = mode === "disabled" || (mode === "preferred" && socketPath !== undefined);
  return {
    flavor,
    place: socketPath ?? `${host.includes(":") ? `[${host}]` : host}:${port}`,
    tlsOptional: mode === "preferred",
    options: {
      ...(socketPath ? { socketPath } : { host, port }),
      user: decoded(url.username) || options.get("user") || userInfo().username,
      password: decoded(url.password) || (options.get("password") ?? env.MYSQL_PWD),
      connectTimeout: seconds * 1000,
      ssl: plain ? undefined : tlsOptions(options, mode),
    },
  };
}

export const COLLATION = "utf8mb4_general_ci";
