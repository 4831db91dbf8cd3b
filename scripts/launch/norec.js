#!/usr/bin/env node
/** The command `norec` of the npm package. */

import { existsSync } from "node:fs";
import { giveUp, inPackage, runBun } from "./runtime.js";

// As in the compiled binary, files in the user's folder must not configure the runtime, nor a
// plugin download packages.
const ISOLATED = ["--no-env-file", `--config=${inPackage("bunfig.toml")}`, "--no-install"];

const bundle = inPackage("dist/package/main.js");
if (!existsSync(bundle))
  giveUp("the package was not built; an install from git needs its install script");
runBun([...ISOLATED, "--no-orphans", bundle, ...process.argv.slice(2)]);
