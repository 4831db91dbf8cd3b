/** The command of the npm package. try-installs.sh checks the installs, which take minutes. */

import { expect, test } from "bun:test";
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import manifest from "../../package.json";
import { startCommand } from "../support/deploy.ts";
import { scratchFolder } from "../support/norec.ts";

const ROOT = join(import.meta.dir, "../..");
const LAUNCHER = join(ROOT, manifest.bin.norec);
const SHORT = ["--databases", "1", "--workers", "1", "--seed", "launcher"];
await $`node scripts/prepare.js`.cwd(ROOT);

const launch = (args, cwd = scratchFolder()) => startCommand([LAUNCHER, ...args], { cwd });
const shell = (script) =>
  startCommand(["bash", "-c", script, LAUNCHER], { cwd: scratchFolder() }).done;

test("the package needs no dependency, which a global install from git would lose", () => {
  expect(Object.keys(manifest.dependencies ?? {})).toEqual([]);
});

test("neither the campaign nor its workers read the folder's .env or bunfig.toml", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, ".env"), "FROM_DOTENV=1");
  writeFileSync(join(cwd, "bunfig.toml"), 'preload = ["./preload.ts"]');
  writeFileSync(join(cwd, "preload.ts"), 'await Bun.write("preloaded", "")');
  const plugin = `export default ({ dialects }) => {
    if (process.env.FROM_DOTENV) throw new Error("read .env");
    return { ...dialects.sqlite, name: "mine", aliases: [] };
  }`;
  writeFileSync(join(cwd, "plugin.ts"), plugin);
  expect(
    (await launch(["run", "--plugin", "plugin.ts", "--target", "mine", ...SHORT], cwd).done).status,
  ).toBe(0);
  expect(existsSync(join(cwd, "preloaded"))).toBe(false);
});

test("arguments and statuses pass through", async () => {
  expect((await launch(["--version"]).done).stdout).toStartWith(`norec ${manifest.version} `);
  expect(await launch(["run", "--no-install"]).done).toMatchObject({ status: 2, stdout: "" });
});

test.each([
  `echo 'SELEC' | "$0" merge`,
  `"$0" merge <(echo 'SELEC')`,
  `echo 'SELEC' > file; "$0" merge /dev/fd/5 5< file`,
])("input arrives through %s", async (script) => {
  const [launched, compiled] = await Promise.all([
    shell(script),
    shell(script.replace('"$0"', "norec")),
  ]);
  expect(launched).toEqual(compiled);
  expect(launched.stderr).toContain("JSON");
});

test("a closed pipe ends a campaign", async () => {
  const { stdout } = await shell(
    `"$0" run --duration 1h --workers 1 --summary summary.json | true; cat summary.json`,
  );
  expect(JSON.parse(stdout)).toHaveProperty("checks");
});

test.each(["SIGINT", "SIGTERM"])("%s ends a campaign with its summary", async (signal) => {
  const cwd = scratchFolder();
  const { child, done } = launch(
    ["run", "--duration", "1h", "--workers", "1", "--summary", "summary.json"],
    cwd,
  );
  while (!existsSync(join(cwd, "summary.json")) && child.exitCode === null) await Bun.sleep(25);
  child.kill(signal);
  await done;
  expect(child.signalCode).toBeNull();
  expect(await Bun.file(join(cwd, "summary.json")).json()).toHaveProperty("checks");
});

test("a missing bundle or runtime is named, and is no finding", async () => {
  const cwd = scratchFolder();
  cpSync(join(ROOT, "scripts/launch"), join(cwd, "scripts/launch"), { recursive: true });
  cpSync(join(ROOT, "package.json"), join(cwd, "package.json"));
  const attempt = () => startCommand([join(cwd, manifest.bin.norec), "run"], { cwd }).done;
  expect(await attempt()).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("install script"),
  });
  await Bun.write(join(cwd, "dist/package/main.js"), "");
  expect(await attempt()).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("optional dependencies"),
  });
});

test("a plugin outside the project gets the types, without Bun's", async () => {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules/norec"));
  const plugin = `import type { Dialect, PluginApi } from "norec";
    export default ({ dialects }: PluginApi): Dialect => ({ ...dialects.sqlite, name: "mine" });
    // @ts-expect-error
    export const wrong: Dialect["name"] = 1;`;
  writeFileSync(join(cwd, "plugin.mts"), plugin);
  const tsc = [
    join(ROOT, "node_modules/.bin/tsc"),
    "--noEmit",
    "--strict",
    "--module",
    "nodenext",
    "plugin.mts",
  ];
  expect(await startCommand(tsc, { cwd }).done).toMatchObject({ status: 0, stdout: "" });
});
