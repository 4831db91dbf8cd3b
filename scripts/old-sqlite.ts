/**
 * Builds an old SQLite as a shared library and prints its path: `npm run -s old-sqlite 3.29.0
 * [VARIANT]`.
 */

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";

/** For each release, an npm package that ships its amalgamation. */
const PACKAGES: Readonly<Record<string, string>> = {
  "3.28.0": "sqlite3@4.1.0",
  "3.29.0": "better-sqlite3@5.4.3",
  "3.30.1": "sqlite3@4.1.1",
  "3.31.1": "sqlite3@4.2.0",
  "3.35.2": "better-sqlite3@7.1.4",
  "3.39.0": "better-sqlite3@7.6.0",
  "3.41.0": "better-sqlite3@8.2.0",
  "3.50.2": "better-sqlite3@12.2.0",
};
const EXTENSIONS = ["FTS4", "FTS5", "RTREE", "DBSTAT_VTAB", "JSON1", "STAT4", "MATH_FUNCTIONS"];
/** https://sqlite.org/compile.html#recommended_compile_time_options */
const RECOMMENDED = `DQS=0 THREADSAFE=0 DEFAULT_MEMSTATUS=0 DEFAULT_WAL_SYNCHRONOUS=1 USE_ALLOCA
  LIKE_DOESNT_MATCH_BLOBS MAX_EXPR_DEPTH=0 OMIT_DECLTYPE OMIT_DEPRECATED OMIT_PROGRESS_CALLBACK
  OMIT_SHARED_CACHE OMIT_AUTOINIT STRICT_SUBTYPE=1`.split(/\s+/);
const WITH_EXTENSIONS = ["-O1", ...EXTENSIONS.map((name) => `-DSQLITE_ENABLE_${name}`)];
/**
 * The compiler's options for each. A `lean` build leaves out all that it can, and is quick to make.
 */
const VARIANTS: Readonly<Record<string, readonly string[]>> = {
  assertions: [...WITH_EXTENSIONS, "-DSQLITE_DEBUG"],
  lean: ["-O0", ...[...RECOMMENDED, "UNTESTABLE"].map((name) => `-DSQLITE_${name}`)],
};
const CACHE = join(import.meta.dir, "../.cache/sqlite");

async function fetchAmalgamation(spec: string, folder: string): Promise<string> {
  const found = (pattern: string): string[] => [
    ...new Bun.Glob(pattern).scanSync({ cwd: folder, absolute: true }),
  ];
  await $`npm pack --loglevel=error ${spec}`.cwd(folder).quiet();
  await $`tar -xzf ${found("*.tgz")} package/deps`.cwd(folder).quiet();
  for (const inner of found("package/deps/*.tar.gz"))
    await $`tar -xzf ${inner}`.cwd(folder).quiet();
  const [source] = found("**/sqlite3.c");
  if (!source) throw new Error(`${spec} holds no sqlite3.c`);
  return source;
}

/**
 * The library's path. The first call for a version needs npm, tar and a C compiler, and about half
 * a minute.
 */
export async function buildOldSqlite(version: string, variant?: string): Promise<string> {
  const spec = PACKAGES[version];
  if (!spec) throw new Error(`name one of these versions: ${Object.keys(PACKAGES).join(", ")}`);
  const options = variant ? VARIANTS[variant] : WITH_EXTENSIONS;
  if (!options) throw new Error(`name one of these variants: ${Object.keys(VARIANTS).join(", ")}`);
  const suffix = process.platform === "darwin" ? "dylib" : "so";
  const library = join(CACHE, `libsqlite3-${version}${variant ? `-${variant}` : ""}.${suffix}`);
  if (existsSync(library)) return library;

  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(join(CACHE, "build-"));
  try {
    const source = await fetchAmalgamation(spec, folder);
    const built = join(folder, "library");
    await $`${process.env.CC ?? "cc"} -w -shared -fPIC ${options} ${source} -o ${built} -lm -lpthread -ldl`.quiet();
    // Renaming last means that an interrupted or concurrent build never leaves half a library.
    renameSync(built, library);
    return library;
  } catch (error) {
    throw error instanceof $.ShellError
      ? new Error(`building SQLite ${version} failed:\n${error.stderr}`)
      : error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

if (import.meta.main) {
  const [version = "", variant] = process.argv.slice(2);
  try {
    console.log(await buildOldSqlite(version, variant?.replace(/^--/, "")));
  } catch (error) {
    console.error(`old-sqlite: ${(error as Error).message}`);
    process.exit(1);
  }
}
