/** The files that libpq reads by itself. */

import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { UsageError } from "../../errors.ts";

const ON_WINDOWS = process.platform === "win32";
/** Where builds of libpq look for a socket. In a password file, these go by `localhost`. */
const USUAL_SOCKET_FOLDERS = ["/tmp", "/var/run/postgresql", "/run/postgresql"];
const PASSWORD_LINE = new RegExp(`^${Array(5).fill(String.raw`((?:\\.|[^:\\])*)`).join(":")}`);

/** `path` is relative to the home folder. Windows keeps all these files in one folder. */
export function userFile(path: string): string {
  if (!ON_WINDOWS) return join(homedir(), path);
  const name = path.replace(".postgresql/", "").replace(".pgpass", "pgpass.conf");
  return join(process.env.APPDATA ?? "", "postgresql", name);
}

/** Whether others may use a file. A group may read a key of root's, as system keys are kept so. */
export function isExposed(path: string, kind: "key" | "passwords"): boolean {
  const { mode, uid } = statSync(path);
  const forbidden = kind === "key" && uid === 0 ? 0o037 : 0o077;
  return !ON_WINDOWS && (mode & forbidden) !== 0;
}

function linesOf(path: string): string[] {
  try {
    const lines = readFileSync(path, "utf8").split(/\r?\n/);
    return lines.filter((line) => !line.trimStart().startsWith("#"));
  } catch {
    return [];
  }
}

function unescaped(field: string): string {
  return field.replace(/\\(.)/g, "$1");
}

export interface Login {
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
}

/** From a password file. For a socket, a line for `localhost` serves if none names its folder. */
export function storedPassword(file: string | undefined, login: Login): string | undefined {
  const path = file || userFile(".pgpass");
  const entries = linesOf(path).map((line) => PASSWORD_LINE.exec(line)?.slice(1) ?? []);
  if (entries.length === 0 || isExposed(path, "passwords")) return undefined;

  const lookUp = (...hosts: string[]): string | undefined => {
    const wanted = [hosts, [String(login.port)], [login.database], [login.user]];
    const fits = (entry: readonly string[]): boolean =>
      wanted.every(
        (values, at) => entry[at] === "*" || values.includes(unescaped(entry[at] ?? "")),
      );
    const password = entries.find(fits)?.[4];
    return password && unescaped(password);
  };
  if (USUAL_SOCKET_FOLDERS.includes(login.host)) return lookUp(login.host, "localhost");
  return lookUp(login.host) ?? (login.host.includes("/") ? lookUp("localhost") : undefined);
}

/** The parameters under `[name]` in the user's service file, or else in the system's. */
export function serviceParameters(name: string): Record<string, string> {
  const { PGSERVICEFILE, PGSYSCONFDIR = "/etc/postgresql-common" } = process.env;
  const own = PGSERVICEFILE || userFile(".pg_service.conf");
  for (const path of [own, join(PGSYSCONFDIR, "pg_service.conf")]) {
    const lines = linesOf(path).map((line) => line.trim());
    const start = lines.indexOf(`[${name}]`);
    if (start < 0) continue;
    const parameters: Record<string, string> = {};
    for (const line of lines.slice(start + 1)) {
      if (line.startsWith("[")) break;
      const [, key, value = ""] = /^(\w+)=(.*)$/.exec(line) ?? [];
      if (key) parameters[key] ??= value;
      else if (line) throw new UsageError(`${path}: [${name}] has a line that is not name=value`);
    }
    return parameters;
  }
  throw new UsageError(`${own} defines no service "${name}"`);
}
