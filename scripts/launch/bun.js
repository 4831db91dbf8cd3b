/**
 * `bun` for the scripts of package.json. Unlike the command of the package `bun`, it needs no
 * install script.
 */

import { runBun } from "./runtime.js";

runBun(process.argv.slice(2));
