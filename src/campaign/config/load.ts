import { availableParallelism } from "node:os";
import { loadDialects, requireDialect } from "../../dialects/registry.ts";
import { UsageError } from "../../errors.ts";
import { DEFAULT_SIZES, type Sizes } from "../../generate/options.ts";
import { quoted, suggestion } from "../../input/nearest.ts";
import { refuseHarmfulOutputs } from "../../input/overwrite.ts";
import { parseCount, parseDuration, parseShard } from "../../input/quantities.ts";
import { STANDARD_INPUT } from "../../input/text.ts";
import { ORACLE_NAMES } from "../../oracles/index.ts";
import {
  type Campaign,
  DEFAULT_DURATION_MS,
  DEFAULT_LIMITS,
  DEFAULT_REDUCE_MS,
} from "../campaign.ts";
import { type CampaignFile, listOf, MOST_WORKERS } from "./schema.ts";
import { absolute, existingFile, readSource, type Source } from "./source.ts";
import { resolveTargets, type TargetFlags } from "./targets.ts";
import { corpusIn, readSetupFiles, type SetupFiles } from "./users-sql.ts";

/** Flags as they were typed. Each overrides its key in the campaign file. */
export interface CampaignFlags extends TargetFlags {
  readonly duration?: string;
  readonly databases?: string;
  readonly workers?: string;
  readonly seed?: string;
  readonly shard?: string;
  readonly oracle?: readonly string[];
  readonly disable?: readonly string[];
  readonly plugin?: readonly string[];
  readonly known?: readonly string[];
  readonly corpus?: readonly string[];
  /** The command generates databases, and so has a use for a corpus. */
  readonly generates?: boolean;
  readonly out?: string;
  readonly summary?: string;
  readonly flaky?: string;
  readonly trace?: string;
  readonly duplicates?: string;
  readonly "no-steering"?: boolean;
  readonly "statement-timeout"?: string;
}

function words(lists: readonly string[] | undefined): string[] | undefined {
  const all = lists?.flatMap((list) => list.toLowerCase().split(/[\s,]+/)).filter(Boolean);
  return lists?.length ? [...new Set(all)] : undefined;
}

function oraclesOf(
  flag: readonly string[] | undefined,
  { oracles }: CampaignFile,
): readonly string[] {
  const names = words(flag) ?? oracles ?? ORACLE_NAMES;
  const unknown =
    names.length === 0 ? "" : names.find((name) => !ORACLE_NAMES.some((known) => known === name));
  if (unknown === undefined) return [...new Set(names)];
  throw new UsageError(
    `--oracle: there is no oracle ${quoted(unknown)}${suggestion(unknown, ORACLE_NAMES)}`,
  );
}

function sizesOf({ sizes = {} }: CampaignFile): Sizes {
  const { large_rows, expression_depth, ...others } = sizes;
  return {
    ...DEFAULT_SIZES,
    ...others,
    largeRows: large_rows ?? DEFAULT_SIZES.largeRows,
    expressionDepth: expression_depth ?? DEFAULT_SIZES.expressionDepth,
  };
}

function inputFiles(
  source: Source,
  key: "plugins" | "known",
  flag: string,
  given: readonly string[] = [],
): string[] {
  if (given.length > 0) {
    return given.map((path) =>
      path === STANDARD_INPUT && key === "known" ? path : existingFile(".", path, flag),
    );
  }
  return listOf(source.values[key]).map((path) =>
    existingFile(source.folder, path, `${source.label}: "${key}"`),
  );
}

function corpusPaths({ values, folder }: Source, { corpus, generates }: CampaignFlags): string[] {
  if (!generates) return [];
  if (corpus?.includes(STANDARD_INPUT))
    throw new UsageError("--corpus takes files or folders, not standard input");
  return corpus?.length
    ? corpus.map((path) => absolute(".", path))
    : listOf(values.corpus).map((path) => absolute(folder, path));
}

function checkOutputs(setupFiles: SetupFiles, campaign: Campaign): Campaign {
  const { file, known, plugins, targets, out, flaky, summary, trace, duplicates } = campaign;
  const engineFiles = [...targets, ...(campaign.baseline ? [campaign.baseline] : [])].flatMap(
    ({ library, existing }) => [library, existing],
  );
  const besideOut = out?.startsWith("/dev/") ? undefined : out?.concat(".flaky");
  refuseHarmfulOutputs(
    [
      { subject: "out", path: out, writes: "findings", mayExtend: known },
      { subject: "flaky", path: flaky ?? besideOut, writes: "findings", mayExtend: known },
      { subject: "duplicates", path: duplicates, writes: "findings" },
      { subject: "summary", path: summary, writes: "summary" },
      { subject: "trace", path: trace, writes: "text" },
    ],
    [
      file,
      ...known,
      ...plugins,
      ...engineFiles,
      ...campaign.corpus.flat(),
      ...[...setupFiles.values()].map(({ path }) => path),
    ],
  );
  return campaign;
}

/** Reads the campaign file, if there is one, and lays the flags over it. Throws `UsageError`. */
export async function loadCampaign(
  file: string | undefined,
  flags: CampaignFlags = {},
): Promise<Campaign> {
  const source = await readSource(file);
  const { values, label, folder } = source;
  const duration = (
    key: "duration" | "statement_timeout" | "reduce_timeout",
    flag?: string,
  ): number | undefined => {
    const inFile =
      values[key] === undefined ? undefined : parseDuration(values[key], `${label}: "${key}"`);
    return flag === undefined ? inFile : parseDuration(flag, `--${key.replace("_", "-")}`);
  };
  const output = (key: "out" | "summary" | "flaky"): string | undefined =>
    flags[key] ? absolute(".", flags[key]) : values[key] && absolute(folder, values[key]);

  const plugins = inputFiles(source, "plugins", "--plugin", flags.plugin);
  const databases = flags.databases ? parseCount(flags.databases, "--databases") : values.databases;
  const dialects = await loadDialects(plugins);
  const setupFiles = await readSetupFiles(source);
  const corpus = corpusPaths(source, flags);
  const runsUsersSql = flags.runsUsersSql || corpus.length > 0;
  const { targets, baseline } = resolveTargets(
    source,
    { ...flags, runsUsersSql },
    dialects,
    setupFiles,
  );
  if (corpus.length > 0 && targets.some(({ existing }) => existing))
    throw new UsageError("a corpus builds databases of its own, so it does not go with existing");
  return checkOutputs(setupFiles, {
    file,
    targets,
    baseline,
    corpus: await corpusIn(corpus, requireDialect(dialects, targets[0]?.dialect ?? "", "--target")),
    plugins,
    durationMs:
      duration("duration", flags.duration) ??
      (databases === undefined ? DEFAULT_DURATION_MS : undefined),
    databases,
    workers: flags.workers
      ? parseCount(flags.workers, "--workers", MOST_WORKERS)
      : (values.workers ?? availableParallelism()),
    seed: String(
      flags.seed ?? values.seed ?? crypto.getRandomValues(new Uint8Array(6)).toHex(),
    ).normalize(),
    shard: parseShard(
      flags.shard ?? values.shard ?? "0/1",
      flags.shard ? "--shard" : `${label}: "shard"`,
    ),
    oracles: oraclesOf(flags.oracle, values),
    sizes: sizesOf(values),
    disable: words(flags.disable) ?? words(listOf(values.disable)) ?? [],
    limits: {
      ...DEFAULT_LIMITS,
      statementMs:
        duration("statement_timeout", flags["statement-timeout"]) ?? DEFAULT_LIMITS.statementMs,
      rows: values.max_rows ?? DEFAULT_LIMITS.rows,
    },
    // Steering depends on timing, and a run over a given number of databases is meant to be
    // repeatable.
    steering: !flags["no-steering"] && (values.steering ?? databases === undefined),
    reduceMs: duration("reduce_timeout") ?? DEFAULT_REDUCE_MS,
    known: inputFiles(source, "known", "--known", flags.known),
    out: output("out"),
    summary: output("summary"),
    flaky: output("flaky"),
    duplicates: flags.duplicates && absolute(".", flags.duplicates),
    trace: flags.trace && absolute(".", flags.trace),
  });
}
