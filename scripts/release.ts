/**
 * Compiles the release binaries and their checksums into dist/release: `npm run release
 * [platform…]`.
 */

import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { packages } from "../package-lock.json";
import { compile, ROOT } from "./build.ts";

interface Platform {
  readonly target: Bun.Build.CompileTarget;
  /** The npm package that holds Bun for it. */
  readonly runtime: string;
  readonly suffix?: string;
}

const PLATFORMS: Readonly<Record<string, Platform>> = {
  "linux-x64": { target: "bun-linux-x64", runtime: "@oven/bun-linux-x64" },
  "linux-x64-musl": { target: "bun-linux-x64-musl", runtime: "@oven/bun-linux-x64-musl" },
  "linux-arm64": { target: "bun-linux-arm64", runtime: "@oven/bun-linux-aarch64" },
  "macos-arm64": { target: "bun-darwin-arm64", runtime: "@oven/bun-darwin-aarch64" },
  "windows-x64": { target: "bun-windows-x64", runtime: "@oven/bun-windows-x64", suffix: ".exe" },
};
const LOCKED = packages as Readonly<Record<string, { version?: string; integrity?: string }>>;
const OUTPUT = join(ROOT, "dist/release");

async function digestOf(path: string, algorithm: "sha256" | "sha512"): Promise<Buffer> {
  return new Bun.CryptoHasher(algorithm).update(await Bun.file(path).bytes()).digest();
}

/**
 * npm installs no package for a foreign system, so it is unpacked here, and held against the lock
 * file.
 */
async function fetchRuntime({ runtime, suffix = "" }: Platform): Promise<string> {
  const { version, integrity } = LOCKED[`node_modules/${runtime}`] ?? {};
  const spec = `${runtime}@${version}`;
  const folder = join(ROOT, ".cache/runtimes", spec);
  const program = join(folder, `bun${suffix}`);
  if (existsSync(program)) return program;

  mkdirSync(folder, { recursive: true });
  const tarball = join(
    folder,
    (await $`npm pack --loglevel=error ${spec}`.cwd(folder).text()).trim(),
  );
  if (`sha512-${(await digestOf(tarball, "sha512")).toBase64()}` !== integrity) {
    throw new Error(`${spec} differs from its checksum in package-lock.json`);
  }
  await $`tar -xzf ${tarball}`.cwd(folder);
  renameSync(join(folder, `package/bin/bun${suffix}`), program);
  rmSync(tarball);
  return program;
}

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(PLATFORMS, name));
if (unknown !== undefined) {
  console.error(`release: "${unknown}" is none of ${Object.keys(PLATFORMS).join(", ")}`);
  process.exit(2);
}

rmSync(OUTPUT, { recursive: true, force: true });
let checksums = "";
for (const [name, platform] of Object.entries(PLATFORMS)) {
  if (asked.length > 0 && !asked.includes(name)) continue;
  const file = `norec-${name}${platform.suffix ?? ""}`;
  await compile(join(OUTPUT, file), {
    target: platform.target,
    executablePath: await fetchRuntime(platform),
  });
  checksums += `${(await digestOf(join(OUTPUT, file), "sha256")).toHex()}  ${file}\n`;
}
await Bun.write(join(OUTPUT, "SHA256SUMS"), checksums);
process.stdout.write(checksums);
