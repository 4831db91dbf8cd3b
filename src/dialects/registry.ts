import { resolve } from "node:path";
import type { Address } from "../engine/address.ts";
import type { Dialect } from "../engine/dialect.ts";
import { UsageError } from "../errors.ts";
import { quoted, suggestion } from "../input/nearest.ts";
import { cockroachdb } from "./cockroachdb/index.ts";
import { duckdb } from "./duckdb/index.ts";
import { standard } from "./generic/index.ts";
import { mariadb } from "./mariadb/index.ts";
import { mysql } from "./mysql/index.ts";
import { importPlugin } from "./plugins.ts";
import { postgres } from "./postgres/index.ts";
import { sqlite } from "./sqlite/index.ts";
import { mysqlwire, pgwire } from "./wire/index.ts";

/** The first is the default. */
const BUILT_IN: readonly Dialect[] = [
  sqlite,
  postgres,
  mariadb,
  mysql,
  cockroachdb,
  duckdb,
  standard,
  pgwire,
  mysqlwire,
];

export const DEFAULT_DIALECT: Dialect = sqlite;
/** For a command that names no dialect. */
export const STANDARD_DIALECT: Dialect = standard;
export const BUILT_IN_NAMES: readonly string[] = BUILT_IN.map(({ name }) => name);

const imported = new Map<string, Promise<readonly Dialect[]>>();

/** The built-in dialects and those of the given plugin files. */
export async function loadDialects(plugins: readonly string[]): Promise<readonly Dialect[]> {
  const dialects = [...BUILT_IN];
  for (const path of new Set(plugins.map((plugin) => resolve(plugin)))) {
    const added = imported.get(path) ?? importPlugin(path, dialects);
    imported.set(path, added);
    dialects.push(...(await added));
  }
  return dialects;
}

/**
 * A plugin's dialect replaces an earlier one of the same name. An alias that it inherited does not.
 */
export function findDialect(dialects: readonly Dialect[], name: string): Dialect | undefined {
  const spellings = [name.trim().toLowerCase(), name.toLowerCase().replace(/[\s_-]/g, "")];
  const owner =
    dialects.find((dialect) => spellings.includes(dialect.name)) ??
    dialects.find(({ aliases }) => aliases.some((alias) => spellings.includes(alias)));
  return dialects.findLast((dialect) => dialect.name === owner?.name);
}

/** `subject` names the flag or the key for the message. */
export function requireDialect(
  dialects: readonly Dialect[],
  name: string,
  subject: string,
): Dialect {
  const dialect = findDialect(dialects, name);
  if (dialect) return dialect;
  const names = dialects.map((known) => known.name);
  throw new UsageError(`${subject}: there is no dialect ${quoted(name)}${suggestion(name, names)}`);
}

export async function dialectAt({ target, plugins }: Address): Promise<Dialect> {
  const dialect = findDialect(await loadDialects(plugins), target.dialect);
  if (!dialect) throw new UsageError(`there is no dialect "${target.dialect}"`);
  return target.command
    ? (await import("./command/index.ts")).commanded(dialect, target.command)
    : dialect;
}
