/** A URL and the environment, read as libpq reads them. */

import { userInfo } from "node:os";
import { UsageError } from "../../errors.ts";
import { serviceParameters } from "./files.ts";

/** libpq's own parameters, each with its variable if it has one. Any other is a server setting. */
const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  service: "PGSERVICE",
  options: "PGOPTIONS",
  connect_timeout: "PGCONNECT_TIMEOUT",
  keepalives: "",
  keepalives_idle: "",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  channel_binding: "PGCHANNELBINDING",
  require_auth: "PGREQUIREAUTH",
  requirepeer: "PGREQUIREPEER",
  gssencmode: "PGGSSENCMODE",
  replication: "",
  min_protocol_version: "PGMINPROTOCOLVERSION",
  requiressl: "PGREQUIRESSL",
  sslmode: "PGSSLMODE",
  sslnegotiation: "PGSSLNEGOTIATION",
  sslrootcert: "PGSSLROOTCERT",
  sslcrl: "PGSSLCRL",
  sslcrldir: "PGSSLCRLDIR",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslpassword: "",
  sslcertmode: "PGSSLCERTMODE",
  sslsni: "PGSSLSNI",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
} as const;

/** Accepted, so that a URL which works with psql works here, but without effect. */
const IGNORED = `application_name fallback_application_name client_encoding load_balance_hosts
  keepalives_interval keepalives_count tcp_user_timeout max_protocol_version
  sslcompression sslkeylogfile krbsrvname gsslib gssdelegation scram_client_key scram_server_key
  oauth_issuer oauth_client_id oauth_client_secret oauth_scope`.split(/\s+/);

type Name = keyof typeof VARIABLES;
export type Parameters = Readonly<Partial<Record<Name, string>>>;

const TLS_VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];
/** Only what can be honoured: there is no GSSAPI, no replication and no protocol but 3.0. */
const CHOICES: Readonly<Partial<Record<Name, readonly string[]>>> = {
  sslmode: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"],
  sslnegotiation: ["postgres", "direct"],
  sslcertmode: ["disable", "allow", "require"],
  ssl_min_protocol_version: TLS_VERSIONS,
  ssl_max_protocol_version: TLS_VERSIONS,
  channel_binding: ["disable", "prefer", "require"],
  target_session_attrs: ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"],
  gssencmode: ["disable", "prefer"],
  replication: ["0", "false", "off", "no"],
  min_protocol_version: ["3.0"],
};
const WHOLE_NUMBERS: readonly Name[] = ["connect_timeout", "keepalives", "keepalives_idle"];

const URL_PARTS = /^[^:]*:\/\/(?:([^/?]*)@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s;
const HOST_AND_PORT = /^(?:\[(.*)\]|([^:]*))(?::(.*))?$/s;
const HIGHEST_PORT = 65_535;

export interface Server {
  /**
   * A name, an address, or the folder of a socket. Certificates and passwords are matched to it.
   */
  readonly host: string;
  readonly port: number;
  readonly route: { readonly path: string } | { readonly host: string; readonly port: number };
}

export interface ConnectionInfo {
  /** In the order in which they are tried. */
  readonly servers: readonly Server[];
  readonly user: string;
  readonly database: string;
  readonly parameters: Parameters;
  readonly settings: Readonly<Record<string, string>>;
}

function isName(word: string): word is Name {
  return Object.hasOwn(VARIABLES, word);
}

/** A plus sign is no space in these URLs, and a stray percent sign stands for itself. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function splitAt(separator: string, text: string): [string, string] {
  const [head = "", ...tail] = text.split(separator);
  return [decoded(head), decoded(tail.join(separator))];
}

function parametersInUrl(url: string): Record<string, string> {
  const [, credentials, hosts = "", path = "", query = ""] = URL_PARTS.exec(url) ?? [];
  // Read as it stands, part of such a password would be printed as a port or a database.
  if (credentials === undefined && hosts.includes(":") && /@/.test(path + query.split("=")[0])) {
    throw new UsageError("special characters in a password must be percent-encoded");
  }
  const [user, password] = splitAt(":", credentials ?? "");
  const places = hosts.split(",").map((place) => HOST_AND_PORT.exec(place) ?? []);
  const parts = {
    user,
    password,
    host: places.map(([, address, name]) => decoded(address ?? name ?? "")).join(","),
    port: places.map(([, , , port]) => port ?? "").join(","),
    dbname: decoded(path),
  };
  const pairs = query.split("&").filter(Boolean);
  return Object.fromEntries([
    ...Object.entries(parts).filter(([, value]) => value !== ""),
    ...pairs.map((pair) => splitAt("=", pair)),
  ]);
}

function parametersInEnvironment(): Record<string, string> {
  const set = Object.entries(VARIABLES).flatMap(([name, variable]) => {
    const value = process.env[variable];
    return value ? [[name, value]] : [];
  });
  return Object.fromEntries(set);
}

function defaultSslMode({ sslrootcert, requiressl }: Parameters, inUrl: Parameters): string {
  if (sslrootcert === "system") return "verify-full";
  // Stricter than libpq, which would go on without TLS if that certificate did not fit.
  if (inUrl.sslrootcert) return "verify-ca";
  return requiressl === "1" ? "require" : "prefer";
}

function check(parameters: Parameters): void {
  for (const [name, choices] of Object.entries(CHOICES)) {
    const value = parameters[name as Name];
    if (value && !choices.includes(value)) {
      throw new UsageError(`${name} must be one of ${choices.join(", ")}`);
    }
  }
  const malformed = WHOLE_NUMBERS.find((name) => !/^-?\d+$/.test(parameters[name] || "0"));
  if (malformed) throw new UsageError(`${malformed} must be a whole number`);

  const { sslmode = "", sslrootcert, sslnegotiation } = parameters;
  if (sslrootcert === "system" && sslmode !== "verify-full") {
    throw new UsageError("sslrootcert=system needs sslmode=verify-full");
  }
  if (sslnegotiation === "direct" && !/^(require|verify)/.test(sslmode)) {
    throw new UsageError("sslnegotiation=direct needs sslmode=require or stricter");
  }
}

function portNumber(text: string): number {
  const port = /^\d+$/.test(text.trim()) ? Number(text) : 0;
  if (port >= 1 && port <= HIGHEST_PORT) return port;
  throw new UsageError(`a port must be a number from 1 to ${HIGHEST_PORT}`);
}

function serversOf(parameters: Parameters, defaultPort: number): Server[] {
  const hosts = parameters.host ? parameters.host.split(",") : [];
  const addresses = parameters.hostaddr ? parameters.hostaddr.split(",") : [];
  const ports = (parameters.port ?? "").split(",");
  const count = addresses.length || hosts.length || 1;
  if (![0, count].includes(hosts.length) || ![1, count].includes(ports.length)) {
    throw new UsageError("the lists in host, hostaddr and port differ in length");
  }
  return Array.from({ length: count }, (_, at): Server => {
    const address = addresses[at] || hosts[at] || "localhost";
    const host = hosts[at] || address;
    const port = portNumber((ports[at] ?? ports[0]) || String(defaultPort));
    if (!address.includes("/")) return { host, port, route: { host: address, port } };
    if (parameters.requirepeer) throw new UsageError("requirepeer is not supported");
    return { host, port, route: { path: `${address}/.s.PGSQL.${port}` } };
  });
}

/** The URL wins over its service, and that over the environment. Throws `UsageError`. */
export function readUrl(url: string | undefined, defaultPort: number): ConnectionInfo {
  const { ssl, ...inUrl } = parametersInUrl(url ?? "postgres://");
  if (ssl === "true" || ssl === "1") inUrl.sslmode ??= "require";
  const inEnvironment = parametersInEnvironment();
  const service = inUrl.service ?? inEnvironment.service;
  const given = { ...inEnvironment, ...(service ? serviceParameters(service) : {}), ...inUrl };
  const parameters: Parameters = {
    ...given,
    sslmode: given.sslmode || defaultSslMode(given, inUrl),
  };
  check(parameters);
  const settings = Object.entries(given).filter(
    ([name]) => name === "options" || !(isName(name) || IGNORED.includes(name)),
  );
  const user = parameters.user || userInfo().username;
  return {
    servers: serversOf(parameters, defaultPort),
    user,
    database: parameters.dbname || user,
    parameters,
    settings: Object.fromEntries(settings),
  };
}
