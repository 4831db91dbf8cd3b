/** Engines from npm and conda-forge, fetched once into the project's cache. */

import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";

const CACHE = join(import.meta.dir, "../../.cache/packages");

export function run(command, options = {}) {
  const { success, stdout, stderr } = Bun.spawnSync(command, options);
  if (!success) throw new Error(`${command.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout.toString();
}

export function freePort() {
  const listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const { port } = listener;
  listener.stop(true);
  return port;
}

/** The folder of a package's files. None of its scripts is run. */
export function unpacked(name, version) {
  const folder = join(CACHE, `${name.replace(/\W+/g, "-")}-${version}`);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(join(CACHE, "fetching-"));
  run(["npm", "pack", "--silent", `${name}@${version}`], { cwd });
  run(["tar", "--extract", "--gzip", "--file", readdirSync(cwd)[0]], { cwd });
  if (!existsSync(folder)) renameSync(join(cwd, "package"), folder);
  rmSync(cwd, { recursive: true });
  return folder;
}

/** The folder of the programs of a package from conda-forge. It needs `micromamba`. */
export function fromCondaForge(name, version) {
  const folder = join(CACHE, `${name}-${version}`);
  const complete = join(folder, "complete");
  if (!existsSync(complete)) {
    rmSync(folder, { recursive: true, force: true });
    const channel = ["--override-channels", "--channel", "conda-forge"];
    run(["micromamba", "create", "--yes", "--prefix", folder, ...channel, `${name}=${version}`]);
    writeFileSync(complete, "");
  }
  return join(folder, "bin");
}

/** These packages hold programs for one platform. */
export const HAS_PACKAGES = process.platform === "linux" && process.arch === "x64";

const DUCKDB = { "1.1.2": "1.1.2-alpha.4", "1.5.6": "1.5.6-r.1" };

export function duckdbLibrary(version) {
  return join(unpacked("@duckdb/node-bindings-linux-x64", DUCKDB[version]), "libduckdb.so");
}
