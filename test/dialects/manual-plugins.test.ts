import { expect, setDefaultTimeout, test } from "bun:test";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BUILT_IN_NAMES } from "../../src/dialects/registry.ts";
import { run } from "../support/campaign.ts";
import { norec, scratchFolder } from "../support/norec.ts";

setDefaultTimeout(90_000);

const ROOT = join(import.meta.dir, "../..");
const MANUAL = await Bun.file(join(ROOT, "docs/dialects.md")).text();
const [DRIVER, PADDING] = [...MANUAL.matchAll(/```ts\n(.*?)```/gs)].map(([, source]) => source);

function folderWith(source) {
  const folder = scratchFolder();
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  writeFileSync(join(folder, "plugin.ts"), source);
  return folder;
}

test("the manual's driver is under 40 lines, and tests its engine", async () => {
  expect(DRIVER.split("\n").length).toBeLessThan(40);
  const flags = ["--plugin", "plugin.ts", "--databases", "2"];
  const { status, summary } = await run(flags, { folder: folderWith(DRIVER) });
  expect([status, summary.ownFaults]).toEqual([0, 0]);
  expect(summary.targets).toMatchObject([{ dialect: "pglite", databases: 2 }]);
  expect(summary.rejected / summary.statements).toBeLessThan(0.1);
});

test("probe creates the types and functions that PostgreSQL's grammar relies on", async () => {
  const { stdout } = await norec(["probe", "--plugin", "plugin.ts"], { cwd: folderWith(DRIVER) });
  expect(stdout).toMatch(/^pglite \(pglite \d\d\.\d+\): (\d+) of \1 types/);
});

test("the manual's change of a grammar puts its function into the generated SQL", async () => {
  const flags = ["--plugin", "plugin.ts", "--databases", "20", "--seed", "1", "--trace", "trace"];
  const { status, text } = await run(flags, { folder: folderWith(PADDING) });
  expect(status).toBeLessThan(2);
  expect(text("trace")).toContain("printf('%-5s', ");
});

test("the manual names every built-in dialect", () => {
  const [list] = /The built-in dialects are [^.]*/.exec(MANUAL);
  expect(list.match(/(?<=`)\w+(?=`)/g)).toEqual([...BUILT_IN_NAMES]);
});
