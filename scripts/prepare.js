/**
 * npm runs this after an install, before it packs, and in its clone of a git URL. It makes
 * dist/package.
 */

import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { findBun, inPackage, OWN_RUNTIME } from "./launch/runtime.js";

const { env } = process;

/**
 * For `npm install -g <git URL>`, npm starts a second npm in a temporary clone, to install the
 * tools for the build. That one inherits -g: it installs no tools, and replaces the package's
 * global folder with a link to the clone. The dependencies in that folder are lost, which is why
 * the package bundles its code and has only an optional one.
 * @returns {string | undefined} the global folder, if that has happened
 */
function displacedFolder() {
  if (!env._PACOTE_NO_PREPARE_ || !env.npm_config_global_prefix) return undefined;
  const folder = join(
    env.npm_config_global_prefix,
    process.platform === "win32" ? "" : "lib",
    "node_modules/norec",
  );
  return existsSync(folder) && realpathSync(folder) === realpathSync(inPackage("."))
    ? folder
    : undefined;
}

/**
 * @param {string} program
 * @param {string[]} args
 */
function run(program, args) {
  // Standard output belongs to npm, whose `pack` prints the tarball's name there.
  execFileSync(program, args, { cwd: inPackage("."), stdio: ["ignore", 2, 2] });
}

const displaced = displacedFolder();
if (displaced) {
  unlinkSync(displaced);
  mkdirSync(displaced, { recursive: true });
}
if (!existsSync(inPackage("node_modules/typescript"))) {
  const local = ["--global=false", "--location=project", `--prefix=${inPackage(".")}`];
  run(process.execPath, [
    `${env.npm_execpath}`,
    "ci",
    ...local,
    "--include=dev",
    "--ignore-scripts",
  ]);
}
run(findBun(), ["scripts/bundle.ts"]);
if (displaced) cpSync(findBun(), join(displaced, OWN_RUNTIME));
