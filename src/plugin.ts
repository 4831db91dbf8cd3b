/**
 * Types for the authors of plugins. A plugin gets its values through `PluginApi`, so it needs no
 * run-time import.
 */

import type { PluginDialect, PluginGrammar, PluginSession } from "./dialects/plugin-defaults.ts";
import type { PluginCell, PluginOutcome } from "./dialects/plugin-outcomes.ts";
import type { PluginApi } from "./dialects/plugins.ts";

export type * from "./engine/dialect.ts";
export type * from "./generate/grammar.ts";
export type * from "./generate/phrases.ts";
export type { Random } from "./generate/random.ts";
export type { Catalog, Table } from "./sql/catalog.ts";
export type * from "./sql/rows.ts";
export type { Lexicon } from "./sql/tokens.ts";
export type * from "./sql/tree.ts";
export type { PluginApi, PluginCell, PluginDialect, PluginGrammar, PluginOutcome, PluginSession };

type Dialects = PluginDialect | readonly PluginDialect[];

/** The default export of a plugin file. */
export type Plugin = Dialects | ((api: PluginApi) => Dialects | Promise<Dialects>);
