import type { Stats } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { UsageError } from "../errors.ts";
import { kindOfFile } from "../input/file-kind.ts";
import { INPUT_LIMITS, MIB } from "../input/limits.ts";
import { STANDARD_INPUT, systemErrorText } from "../input/text.ts";

const EXTENSIONS = ["sql", "test", "slt", "log", "txt", "md"];
const SCRIPT = new RegExp(
  String.raw`\.(?:${EXTENSIONS.join("|")}|\w{1,2}sql|ddl|dump|test_slow|markdown|eml|html?)$`,
  "i",
);
/** Some suites keep their tests in files without an extension. */
const RECORD = /^(?:statement (?:ok|error)|query [A-Z]+)\b/m;
const SNIFFED_BYTES = 16_384;
const NO_SCRIPTS = /^(?:\..*|node_modules|expected|CMakeLists\.txt)$|[._-]expected\.\w+$/;

async function attempt<T>(path: string, action: (path: string) => Promise<T>): Promise<T> {
  try {
    return await action(path);
  } catch (error) {
    throw new UsageError(`${path} cannot be read: ${systemErrorText(error)}`);
  }
}

function withinLimit(path: string, { size }: Stats): string {
  if (size <= INPUT_LIMITS.scriptBytes) return path;
  throw new UsageError(`${path} is larger than the limit of ${INPUT_LIMITS.scriptBytes / MIB} MiB`);
}

async function looksLikeScript(path: string, name: string): Promise<boolean> {
  if (SCRIPT.test(name))
    return !/^(?:binary|library|findings|summary)$/.test(kindOfFile(path) ?? "");
  if (name.includes(".")) return false;
  const head = Bun.file(path).slice(0, SNIFFED_BYTES).text();
  return RECORD.test(await head.catch(() => ""));
}

async function* scriptsIn(folder: string, visited: Set<string>): AsyncGenerator<string> {
  const real = await attempt(folder, (path) => realpath(path));
  if (visited.has(real)) return;
  visited.add(real);
  for (const name of (await attempt(folder, (path) => readdir(path))).sort()) {
    if (NO_SCRIPTS.test(name)) continue;
    const path = join(folder, name);
    // A link may lead nowhere.
    const stats = await stat(path).catch(() => undefined);
    if (stats?.isDirectory()) yield* scriptsIn(path, visited);
    else if (stats?.isFile() && (await looksLikeScript(path, name))) yield withinLimit(path, stats);
  }
}

/** Files as they are given, and the scripts in folders in sorted order. */
export async function scriptFiles(paths: readonly string[]): Promise<string[]> {
  const files: string[] = [];
  for (const path of paths) {
    const stats = path === STANDARD_INPUT ? undefined : await attempt(path, (given) => stat(given));
    if (!stats?.isDirectory()) {
      files.push(stats ? withinLimit(path, stats) : path);
      continue;
    }
    const before = files.length;
    for await (const file of scriptsIn(path, new Set())) files.push(file);
    if (files.length === before) {
      const kinds = EXTENSIONS.map((extension) => `.${extension}`).join(", ");
      throw new UsageError(`${path} holds no scripts: no text file in it ends in ${kinds}`);
    }
  }
  return files;
}
