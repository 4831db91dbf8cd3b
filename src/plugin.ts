/** Types for the authors of plugins. A plugin gets its values through `PluginApi`, so it needs no run-time import. */

import type { Dialect } from "./dialects/dialect.ts";
import type * as scratch from "./dialects/server/scratch.ts";
import type * as timeLimit from "./dialects/server/time-limit.ts";
import type * as standard from "./dialects/standard.ts";
import type * as tables from "./dialects/tables.ts";
import type { TargetError, UsageError } from "./errors.ts";
import type * as build from "./sql/build.ts";

export type * from "./dialects/dialect.ts";
export type * from "./dialects/grammar.ts";
export type { Random } from "./generate/random.ts";
export type { Catalog, Table } from "./sql/catalog.ts";
export type * from "./sql/tree.ts";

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

type Dialects = Dialect | readonly Dialect[];

/** The default export of a plugin file. */
export type Plugin = Dialects | ((api: PluginApi) => Dialects | Promise<Dialects>);
