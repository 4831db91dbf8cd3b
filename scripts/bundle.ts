/**
 * Makes the contents of the npm package: all code in one file for Bun, and the types for plugins.
 */

import { rmSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { ROOT } from "./build.ts";

const outdir = join(ROOT, "dist/package");

rmSync(outdir, { recursive: true, force: true });
await Bun.build({ entrypoints: [join(ROOT, "src/main.ts")], target: "bun", outdir });
await $`${process.execPath} node_modules/typescript/bin/tsc --project scripts/tsconfig.types.json`.cwd(
  ROOT,
);
