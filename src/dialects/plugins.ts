import { existsSync } from "node:fs";
import type { Dialect } from "../engine/dialect.ts";
import { messageOf, TargetError, UsageError } from "../errors.ts";
import * as build from "../sql/build.ts";
import { completeDialect, type PluginDialect } from "./plugin-defaults.ts";
import * as scratch from "./server/scratch.ts";
import * as timeLimit from "./server/time-limit.ts";
import * as standard from "./standard.ts";
import * as tables from "./tables.ts";

export type PluginApi = typeof tables &
  typeof standard &
  typeof scratch &
  typeof timeLimit &
  typeof build & {
    /** The built-in dialects and those of earlier plugins, by name, to start a dialect from. */
    readonly dialects: Readonly<Record<string, Dialect>>;
    readonly UsageError: typeof UsageError;
    readonly TargetError: typeof TargetError;
  };

/**
 * A list of errors describes one driver and one grammar, so a dialect that replaces either does not
 * inherit it.
 */
function inheritsForeignErrors(given: PluginDialect, present: readonly Dialect[]): boolean {
  const parent = present.find(({ errors }) => errors && errors === given.errors);
  return !!parent && (parent.connect !== given.connect || parent.grammar !== given.grammar);
}

/** An engine in the process has nothing on the server of the dialect that it was spread from. */
function inheritsForeignSweep(given: PluginDialect, present: readonly Dialect[]): boolean {
  const parent = present.find(({ sweep }) => sweep && sweep === given.sweep);
  return !!parent && !parent.inProcess && given.inProcess !== false;
}

/** The dialects that one plugin file adds to those that are there. */
export async function importPlugin(path: string, present: readonly Dialect[]): Promise<Dialect[]> {
  if (!existsSync(path)) throw new UsageError(`plugin ${path}: there is no such file`);
  const dialects = Object.fromEntries(present.map((dialect) => [dialect.name, dialect]));
  const api: PluginApi = {
    ...tables,
    ...standard,
    ...scratch,
    ...timeLimit,
    ...build,
    dialects,
    UsageError,
    TargetError,
  };
  let exported: unknown;
  try {
    exported = (await import(path)).default;
    if (typeof exported === "function") exported = await exported(api);
  } catch (error) {
    const cause = error instanceof AggregateError ? error.errors[0] : error;
    throw new UsageError(`plugin ${path} failed to load: ${messageOf(cause)}`);
  }
  const added = [exported].flat().map((value) => {
    const dialect = completeDialect(value, path);
    const given = value as PluginDialect;
    return {
      ...dialect,
      errors: inheritsForeignErrors(given, present) ? undefined : dialect.errors,
      sweep: inheritsForeignSweep(given, present) ? undefined : dialect.sweep,
    };
  });
  if (added.length === 0) throw new UsageError(`plugin ${path}: it gives no dialect`);
  return added;
}
