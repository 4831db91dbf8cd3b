/** Compiles dist/norec for this machine. */

import { join } from "node:path";

export const ROOT = join(import.meta.dir, "..");

/** `platform` names another system and its runtime. */
export async function compile(
  outfile: string,
  platform: Bun.CompileBuildOptions = {},
): Promise<void> {
  const result = await Bun.build({
    entrypoints: [join(ROOT, "src/main.ts")],
    // Reducing a crash starts a process for each step, and bytecode halves the cost of a start.
    bytecode: true,
    format: "esm",
    compile: {
      ...platform,
      outfile,
      // A plugin's own packages must resolve, but files in the user's folder must not configure the
      // runtime.
      autoloadPackageJson: true,
      autoloadDotenv: false,
      autoloadBunfig: false,
    },
  });
  if (!result.success) throw new AggregateError(result.logs, "the build failed");
}

if (import.meta.main) await compile(join(ROOT, "dist/norec"));
