import { resolve } from "node:path";
import {
  DEFAULT_DIALECT,
  findDialect,
  requireDialect,
  STANDARD_DIALECT,
} from "../../dialects/registry.ts";
import type { Dialect, Target } from "../../engine/dialect.ts";
import { UsageError } from "../../errors.ts";
import { quoted, suggestion } from "../../input/nearest.ts";
import { wordsOfCommand } from "./command-line.ts";
import { listOf, type TargetEntry } from "./schema.ts";
import { existingFile, type Source } from "./source.ts";
import { type UnnamedTarget, withNames } from "./target-names.ts";
import { type SetupFiles, setupStatements } from "./users-sql.ts";

export interface TargetFlags {
  readonly target?: readonly string[];
  readonly library?: readonly string[];
  readonly command?: string;
  readonly plugin?: readonly string[];
  readonly baseline?: string;
  readonly existing?: string;
  readonly unconfined?: boolean;
  /** The command runs a script or findings, and so needs confinement even without a setup. */
  readonly runsUsersSql?: boolean;
  /**
   * Each of these is a target of its own, in this order, instead of a library replacing that of a
   * target.
   */
  readonly builds?: readonly { readonly flag: string; readonly value: string }[];
}

interface Context {
  readonly source: Source;
  readonly dialects: readonly Dialect[];
  readonly flags: TargetFlags;
  readonly setupFiles: SetupFiles;
}

/** Where a target was given: what its paths are relative to, and how messages name its keys. */
interface Origin {
  readonly folder: string;
  readonly subject: (key: keyof TargetEntry) => string;
}

const SCHEME = /^([a-z][a-z\d+.-]*):\/\//i;
const FLAGS: Origin = {
  folder: ".",
  subject: (key) => (key === "url" || key === "dialect" ? "--target" : `--${key}`),
};

/** A server's URL may name no host, as for a Unix socket, or several. A web address has one. */
function withOneHost(url: string): string {
  const hosts = /^([^/]*\/\/(?:[^/?]*@)?)([^/?,]*)[^/?]*/;
  return url.replace(hosts, (_, start: string, first: string) =>
    /^(:|$)/.test(first) ? `${start}host${first}` : start + first,
  );
}

function pluginOfFlag({ dialects, flags }: Context): Dialect | undefined {
  return flags.plugin?.length ? dialects.at(-1) : undefined;
}

function dialectOf(
  { dialect, url, command }: TargetEntry,
  origin: Origin,
  context: Context,
): Dialect {
  const { dialects } = context;
  const { subject } = origin;
  const named =
    dialect === undefined ? undefined : requireDialect(dialects, dialect, subject("dialect"));
  if (command !== undefined) return named ?? STANDARD_DIALECT;
  const pluggedIn = origin === FLAGS ? pluginOfFlag(context) : undefined;
  if (url === undefined) return named ?? (pluggedIn?.inProcess ? pluggedIn : DEFAULT_DIALECT);
  const scheme = SCHEME.exec(url)?.[1];
  if (!scheme || !URL.canParse(withOneHost(url))) {
    const advice =
      "it must start with scheme://, and special characters in a password must be percent-encoded";
    throw new UsageError(`${subject("url")} is not a valid URL; ${advice}`);
  }
  // One engine may speak another's protocol, so a dialect that is named wins over the scheme.
  return named ?? requireDialect(dialects, scheme, subject("url"));
}

function existingOf(
  existing: string | undefined,
  { inProcess }: Dialect,
  origin: Origin,
): string | undefined {
  return existing && inProcess
    ? existingFile(origin.folder, existing, origin.subject("existing"))
    : existing;
}

function targetOf(entry: TargetEntry, origin: Origin, context: Context): UnnamedTarget {
  const dialect = dialectOf(entry, origin, context);
  const { values, label } = context.source;
  const rival = (["url", "library", "existing"] as const).find((key) => entry[key] !== undefined);
  if (entry.command && rival)
    throw new UsageError(`${origin.subject("command")} does not go with ${rival}`);
  const misfit = dialect.inProcess ? "url" : "library";
  if (entry[misfit] !== undefined) {
    const nature = dialect.inProcess ? "runs inside norec" : "is a server";
    throw new UsageError(
      `${origin.subject(misfit)}: ${dialect.name} ${nature} and takes no ${misfit}`,
    );
  }
  const setup = [
    ...setupStatements(values.setup, dialect, `${label}: "setup"`, context.setupFiles),
    ...setupStatements(entry.setup, dialect, origin.subject("setup"), context.setupFiles),
  ];
  const { unconfined, runsUsersSql } = context.flags;
  const isLifted = unconfined || (entry.unconfined ?? values.unconfined);
  return {
    name: entry.name,
    dialect: dialect.name,
    url: entry.url,
    command:
      entry.command === undefined
        ? undefined
        : {
            words: wordsOfCommand(entry.command, origin.subject("command")),
            folder: resolve(origin.folder),
          },
    library: entry.library && existingFile(origin.folder, entry.library, origin.subject("library")),
    existing: existingOf(entry.existing, dialect, origin),
    setup,
    confined: !isLifted && (runsUsersSql || setup.length > 0),
    expectedErrors: [...listOf(values.expected_errors), ...listOf(entry.expected_errors)],
  };
}

function targetInFile(at: number, context: Context): UnnamedTarget {
  const { flags } = context;
  const { values, label, folder } = context.source;
  const subject = (key: string): string => `${label}: "targets[${at}].${key}"`;
  const entry = { ...values.targets?.[at] };
  if (entry.name && values.targets?.findIndex(({ name }) => name === entry.name) !== at) {
    throw new UsageError(`${subject("name")}: there are two targets named "${entry.name}"`);
  }
  // A file that a flag replaces need not exist.
  if (flags.library?.length && !flags.builds) entry.library = undefined;
  if (flags.existing) entry.existing = undefined;
  return targetOf(entry, { folder, subject }, context);
}

/**
 * What one `--target` stands for: a target of the file by name, those of the file with a dialect,
 * or a new one.
 */
function chosen(word: string, context: Context): UnnamedTarget[] {
  const entries = context.source.values.targets ?? [];
  const named = entries.findLastIndex(({ name }) => name === word);
  if (named >= 0) return [targetInFile(named, context)];
  if (/[:@=]/.test(word)) return [targetOf({ url: word.trim() }, FLAGS, context)];
  const dialect = findDialect(context.dialects, word);
  if (!dialect) {
    const names = [
      ...entries.flatMap(({ name }) => name ?? []),
      ...context.dialects.map(({ name }) => name),
    ];
    throw new UsageError(
      `--target: there is no target or dialect ${quoted(word)}${suggestion(word, names)}`,
    );
  }
  const inFile = (names: readonly string[]): UnnamedTarget[] =>
    entries.flatMap((entry, at) => {
      const name = entry.dialect ?? SCHEME.exec(entry.url ?? "")?.[1] ?? DEFAULT_DIALECT.name;
      return names.includes(findDialect(context.dialects, name)?.name ?? "")
        ? [targetInFile(at, context)]
        : [];
    });
  const own = inFile([dialect.name]);
  // The scheme of a URL may be that of a related dialect.
  const found = own.length > 0 ? own : inFile(dialect.relatives ?? []);
  return found.length > 0 ? found : [targetOf({ dialect: word }, FLAGS, context)];
}

/**
 * The libraries take the place of the targets that run in the process, with the settings of the
 * first of those.
 */
function withLibraries(
  targets: readonly UnnamedTarget[],
  paths: readonly string[],
  { dialects }: Context,
): UnnamedTarget[] {
  const servers = targets.filter(({ dialect }) => !findDialect(dialects, dialect)?.inProcess);
  const model = targets.find((target) => !servers.includes(target));
  if (!model)
    throw new UsageError("--library: every target is a server, and a server takes no library");
  const name = paths.length === 1 && targets.length === servers.length + 1 ? model.name : undefined;
  return [
    ...paths.map((path) => ({ ...model, name, library: existingFile(".", path, "--library") })),
    ...servers,
  ];
}

/**
 * A `--target` that names an engine which needs a library is no build, but says what the libraries
 * are.
 */
function buildsOf(builds: NonNullable<TargetFlags["builds"]>, context: Context): UnnamedTarget[] {
  const kind = builds.find(
    ({ flag, value }) => flag === "target" && findDialect(context.dialects, value)?.needsLibrary,
  );
  return builds
    .filter((build) => build !== kind)
    .flatMap(({ flag, value }) =>
      flag === "library"
        ? [targetOf({ dialect: kind?.value, library: value }, FLAGS, context)]
        : chosen(value, context),
    );
}

/** Where nothing names a target, the plugin of `--plugin` is there to be tested. */
function defaultTarget(context: Context): UnnamedTarget {
  const pluggedIn = pluginOfFlag(context);
  if (!pluggedIn || pluggedIn.inProcess || context.flags.library?.length)
    return targetOf({}, FLAGS, context);
  const { name } = pluggedIn;
  throw new UsageError(
    `the plugin's dialect ${name} is that of a server, so it needs --target ${name}://…; ` +
      "if its engine is a library, give the dialect inProcess: true",
  );
}

function selectedTargets(context: Context): UnnamedTarget[] {
  const { flags } = context;
  if (flags.command !== undefined) {
    const [dialect, ...others] = flags.target ?? [];
    if (others.length > 0 || /[:@=]/.test(dialect ?? ""))
      throw new UsageError("with --command, --target names the one dialect to start from");
    const { command, library, existing } = flags;
    return [targetOf({ command, dialect, library: library?.[0], existing }, FLAGS, context)];
  }
  if (flags.builds?.length) {
    return buildsOf(flags.builds, context);
  }
  const targets = flags.target?.length
    ? [...new Set(flags.target)].flatMap((word) => chosen(word, context))
    : (context.source.values.targets ?? []).map((_, at) => targetInFile(at, context));
  if (targets.length === 0) targets.push(defaultTarget(context));
  return flags.library?.length ? withLibraries(targets, flags.library, context) : targets;
}

/** A library is of the same engine as the first of the targets that needs one, if any does. */
function baselineOf(context: Context, selected: readonly UnnamedTarget[]): Target | undefined {
  const { flags, source, dialects } = context;
  const word = flags.baseline ?? source.values.baseline;
  if (word === undefined) return undefined;
  const named = source.values.targets?.findIndex(({ name }) => name === word) ?? -1;
  const unchanged = { ...context, flags: { ...flags, library: undefined } };
  if (named >= 0) return { ...targetInFile(named, unchanged), name: word };
  const origin: Origin = flags.baseline
    ? { folder: ".", subject: () => "--baseline" }
    : { folder: source.folder, subject: () => `${source.label}: "baseline"` };
  const dialect = selected.find((one) => findDialect(dialects, one.dialect)?.needsLibrary)?.dialect;
  const local = findDialect(dialects, word) ? { dialect: word } : { dialect, library: word };
  const entry = SCHEME.test(word) ? { url: word } : local;
  return { ...targetOf(entry, origin, context), name: "baseline" };
}

export function resolveTargets(
  source: Source,
  flags: TargetFlags,
  dialects: readonly Dialect[],
  setupFiles: SetupFiles,
): { targets: Target[]; baseline: Target | undefined } {
  const context = { source, dialects, flags, setupFiles };
  const selected = selectedTargets(context);
  const baseline = baselineOf(context, selected);
  // A target of the file that serves as the baseline is not tested against itself unasked.
  const others = selected.filter(({ name }) => !baseline || name !== baseline.name);
  const tested = flags.target?.length || others.length === 0 ? selected : others;
  const relativesOf = (name: string): readonly string[] =>
    findDialect(dialects, name)?.relatives ?? [];
  const targets = withNames(tested, relativesOf).map((target) => ({
    ...target,
    existing:
      existingOf(flags.existing, requireDialect(dialects, target.dialect, "--target"), FLAGS) ??
      target.existing,
  }));
  return { targets, baseline };
}
