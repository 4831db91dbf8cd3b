import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseLines, scratchFolder, start } from "./norec.ts";

export const ENDLESS_ROWS = "WITH RECURSIVE r(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM r)";

/**
 * Starts `norec run` with one worker in a new folder. `done` also gives its findings, summary and
 * log messages.
 */
export function startRun(args, { toml = "", env = {}, folder = scratchFolder() } = {}) {
  writeFileSync(join(folder, "norec.toml"), toml);
  const text = (name) =>
    existsSync(join(folder, name)) ? readFileSync(join(folder, name), "utf8") : "";
  const defaults = ["norec.toml", "--workers", "1", "--seed", "test", "--summary", "summary.json"];
  const { child, done } = start(["run", ...defaults, ...args], { cwd: folder, env });
  return {
    child,
    text,
    done: done.then((result) => ({
      ...result,
      folder,
      text,
      findings: parseLines(result.stdout),
      summary: parseLines(text("summary.json"))[0],
    })),
  };
}

export function run(args, options = {}) {
  return startRun(args, options).done;
}

export async function until(condition) {
  while (!condition()) await Bun.sleep(20);
}

function stateOf(pid) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ");
    return { alive: state !== "Z", parent: Number(parent) };
  } catch {
    return { alive: false, parent: 0 };
  }
}

export const isAlive = (pid) => stateOf(pid).alive;

/** Children first, then their children. */
export function descendantsOf(pid) {
  const children = readdirSync("/proc")
    .map(Number)
    .filter((other) => other && stateOf(other).parent === pid);
  return [...children, ...children.flatMap(descendantsOf)];
}
