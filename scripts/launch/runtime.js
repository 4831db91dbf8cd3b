/** Starts the pinned Bun from Node. It is plain JavaScript because Node 20 runs it as it is. */

import { spawn, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/**
 * The status of a run that tested nothing. Node's own status for a failure, 1, would mean findings.
 */
const NOT_STARTED = 3;
const FORWARDED = /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"]);

/** Where scripts/prepare.js leaves the runtime when npm cannot install it as a dependency. */
export const OWN_RUNTIME = "dist/bun.exe";

/** @param {string} path */
export function inPackage(path) {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

/**
 * The install script of the package `bun` moves the runtime out of its platform's package. Where
 * npm ran no install scripts, it is still there, and `bun/bin/bun.exe` is a placeholder.
 * @returns {Generator<string>}
 */
function* places() {
  yield inPackage(OWN_RUNTIME);
  const manifest = createRequire(import.meta.url).resolve("bun/package.json");
  yield join(dirname(manifest), "bin/bun.exe");
  const require = createRequire(manifest);
  const program = process.platform === "win32" ? "bun.exe" : "bun";
  for (const name of Object.keys(require(manifest).optionalDependencies)) {
    for (const modules of require.resolve.paths(name) ?? [])
      yield join(modules, name, "bin", program);
  }
}

/** A package manager may install the runtimes for both C libraries, so each is tried. */
export function findBun() {
  const advice = "Bun's runtime is missing; install again, with optional dependencies";
  try {
    for (const path of places()) {
      if (existsSync(path) && spawnSync(path, ["--version"], { stdio: "ignore" }).status === 0)
        return path;
    }
  } catch (cause) {
    throw new Error(advice, { cause });
  }
  throw new Error(advice);
}

/**
 * The standard streams, and the descriptors that arguments name, as a shell's `<(command)` does.
 * Node closes others.
 * @param {string[]} args
 * @returns {(number | "ignore")[]}
 */
function descriptors(args) {
  const paths = args
    .flatMap((arg) => /\/(?:dev|proc\/self)\/fd\/\d+$/.exec(arg) ?? [])
    .filter((path) => existsSync(path));
  const passed = [0, 1, 2, ...paths.map((path) => Number(path.split("/").at(-1)))];
  return Array.from({ length: Math.max(...passed) + 1 }, (_, at) =>
    passed.includes(at) ? at : "ignore",
  );
}

/** @param {unknown} error */
export function giveUp(error) {
  console.error(`norec: cannot start: ${error instanceof Error ? error.message : error}`);
  process.exit(NOT_STARTED);
}

/**
 * Runs Bun in place of this process: the same streams, signals and exit status.
 * @param {string[]} args
 */
export function runBun(args) {
  try {
    const child = spawn(findBun(), args, { stdio: descriptors(args) });
    for (const signal of FORWARDED) process.on(signal, () => child.kill(signal));
    child.on("error", giveUp);
    child.on("exit", (status, signal) => {
      process.exitCode = status ?? NOT_STARTED;
      if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
    });
  } catch (error) {
    giveUp(error);
  }
}
