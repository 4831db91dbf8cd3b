import { existsSync } from "node:fs";
import type { Dialect } from "../engine/dialect.ts";
import { messageOf, TargetError, UsageError } from "../errors.ts";
import * as build from "../sql/build.ts";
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

type OptionalMember = "sweep" | "errors" | "refusal" | "portableCondition";

const MEMBERS: Readonly<Record<Exclude<keyof Dialect, OptionalMember>, string>> = {
  name: "string",
  aliases: "array",
  inProcess: "boolean",
  client: "string",
  sampleTarget: "string",
  lexicon: "object",
  connect: "function",
  grammar: "function",
};

function typeOf(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value;
}

function asDialect(value: unknown, path: string): Dialect {
  if (typeOf(value) !== "object") {
    const expected = "a dialect, a list of dialects or a function that returns one of those";
    throw new UsageError(
      `plugin ${path}: the default export must be ${expected}, but it gives ${typeOf(value)}`,
    );
  }
  for (const [member, type] of Object.entries(MEMBERS)) {
    const actual = typeOf((value as Record<string, unknown>)[member]);
    if (actual !== type)
      throw new UsageError(`plugin ${path}: "${member}" must be of type ${type}, not ${actual}`);
  }
  const dialect = value as Dialect;
  const misfit = [dialect.name, ...dialect.aliases].find(
    (name) => !/^[a-z][a-z\d+._-]*$/.test(name),
  );
  if (misfit !== undefined)
    throw new UsageError(`plugin ${path}: the name "${misfit}" must be one lower-case word`);
  return dialect;
}

/**
 * A list of errors describes one driver and one grammar, so a dialect that replaces either does not
 * inherit it.
 */
function withOwnErrors(dialect: Dialect, present: readonly Dialect[]): Dialect {
  const parent = present.find(({ errors }) => errors && errors === dialect.errors);
  const isCopy = parent?.connect === dialect.connect && parent.grammar === dialect.grammar;
  return !parent || isCopy ? dialect : { ...dialect, errors: undefined };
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
  const added = [exported].flat().map((value) => withOwnErrors(asDialect(value, path), present));
  if (added.length === 0) throw new UsageError(`plugin ${path}: it gives no dialect`);
  return added;
}
