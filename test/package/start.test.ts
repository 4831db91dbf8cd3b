import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { scratchFolder } from "../support/norec.ts";

const SCRIPT = join(import.meta.dir, "../../scripts/start.ts");
const start = (cwd, ...args) => $`${process.execPath} ${SCRIPT} ${args}`.cwd(cwd).quiet().nothrow();

test("npm start ends with 0 after findings, lists them and names its report", async () => {
  const cwd = scratchFolder();
  const endless =
    "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT max(n) FROM r";
  await Bun.write(join(cwd, "hang.toml"), `statement_timeout = "200ms"\nsetup = "${endless}"`);
  const run = await start(cwd, "hang.toml", "--databases", "1", "--workers", "1");
  expect([run.exitCode, run.text()]).toEqual([0, expect.stringContaining("1 finding in sqlite")]);
  const report = /^Report: +(.*)$/m.exec(run.text())[1];
  expect(readFileSync(report, "utf8")).toContain("<title>norec: 1 bug<");
});

test("npm start keeps the status of a run that failed", async () => {
  expect((await start(scratchFolder(), "--workers", "0")).exitCode).toBe(2);
});
