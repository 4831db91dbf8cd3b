/**
 * Prints a Markdown table of different bugs over time, a row for each old SQLite release or file of
 * findings: `npm run -s bench:releases -- 3.28.0 3.35.2 earlier.jsonl --duration 10m`. It also
 * passes on --workers and --seed.
 */

import { existsSync, mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { ExitStatus, messageOf } from "../src/errors.ts";
import type { Finding } from "../src/findings/finding.ts";
import { readFindings } from "../src/findings/read.ts";
import { parseDuration } from "../src/input/quantities.ts";
import { ROOT } from "./build.ts";
import { buildOldSqlite } from "./old-sqlite.ts";

const BINARY = join(ROOT, "dist/norec");
const KEPT = join(ROOT, ".cache/bench");
const MARKS = ["10s", "30s", "1m", "2m", "5m", "10m", "30m", "1h", "4h"];

interface Row {
  readonly label: string;
  /** For each signature, the seconds until it was first reported. */
  readonly times: readonly number[];
  readonly seconds: number;
  readonly replays: readonly string[];
}

async function norec(args: readonly string[], input = ""): Promise<string> {
  const child = Bun.spawn([BINARY, ...args], { stdin: new Blob([input]), stderr: "inherit" });
  const [output, status] = await Promise.all([child.stdout.text(), child.exited]);
  // A replay in which no case could be run still has its verdicts.
  if (status > ExitStatus.findings && !(args[0] === "replay" && output))
    throw new Error(`norec ${args[0]} failed`);
  return output;
}

async function rowOf(file: string, label?: string, seconds?: number): Promise<Row> {
  const findings = await readFindings([file], console.error);
  const timeOf = ({ elapsed }: Finding): number => elapsed ?? Number.POSITIVE_INFINITY;
  const latestFirst = findings.toSorted((a, b) => timeOf(b) - timeOf(a));
  const bugs = [...new Map(latestFirst.map((finding) => [finding.signature, finding])).values()];
  const replayed =
    bugs.length > 0 ? await norec(["replay", "--all", "-"], JSON.stringify(bugs)) : "";
  const times = bugs.map(timeOf);
  return {
    label:
      label ??
      [...new Set(bugs.map(({ target }) => target.version)), `(${basename(file)})`].join(" "),
    times,
    seconds: seconds ?? Math.max(0, ...times.filter(Number.isFinite)),
    replays: (Bun.JSONL.parse(replayed) as { replay: [{ status: string }] }[]).map(
      ({ replay }) => replay[0].status,
    ),
  };
}

function markdownTable(rows: readonly Row[]): string {
  const longest = Math.max(...rows.map(({ seconds }) => seconds));
  const secondsAt = (mark: string): number => parseDuration(mark, "mark") / 1000;
  const marks = MARKS.filter((mark) => secondsAt(mark) < longest);
  const head = [
    "SQLite",
    ...marks,
    "In all",
    "Fixed in the embedded engine",
    "Still there",
    "Cannot be run",
  ];
  const body = rows.map(({ label, times, replays }) => [
    label,
    ...marks.map((mark) => times.filter((time) => time <= secondsAt(mark)).length),
    times.length,
    ...["fixed", "reproduces", "untested"].map(
      (status) => replays.filter((one) => one === status).length,
    ),
  ]);
  const rule = head.map((_, at) => (at === 0 ? "---" : "---:"));
  return [head, rule, ...body].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

async function main(): Promise<void> {
  const text = { type: "string" } as const;
  const options = { duration: { ...text, default: "2m" }, workers: text, seed: text };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (positionals.length === 0)
    throw new Error("name releases, such as 3.29.0, or files of findings");
  if (!existsSync(BINARY)) throw new Error("there is no dist/norec; run npm run build first");
  const seconds = parseDuration(values.duration, "--duration") / 1000;
  const flags = Object.entries(values).map(([flag, value]) => `--${flag}=${value}`);
  // All are built first, so that a mistyped release is not found hours into the runs.
  const libraries = new Map<string, string>();
  for (const name of positionals)
    if (/^[\d.]+$/.test(name)) libraries.set(name, await buildOldSqlite(name));

  const rows: Row[] = [];
  for (const name of positionals) {
    const library = libraries.get(name);
    if (!library) {
      rows.push(await rowOf(name));
      continue;
    }
    mkdirSync(KEPT, { recursive: true });
    const file = join(KEPT, `${name}-${Date.now()}.jsonl`);
    await norec(["run", "--library", library, "--out", file, ...flags]);
    console.error(`The findings are in ${file}`);
    rows.push(await rowOf(file, name, seconds));
  }
  console.log(markdownTable(rows));
}

await main().catch((error: unknown) => {
  console.error(`bench-releases: ${messageOf(error)}`);
  process.exit(1);
});
