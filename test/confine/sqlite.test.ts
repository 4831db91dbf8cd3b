import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { check, expectHarmless, findingsFile } from "../support/confinement.ts";
import { saved } from "../support/findings.ts";
import { norec, scratchFolder } from "../support/norec.ts";

const folder = scratchFolder();
const ESCAPES = [
  [`ATTACH '${folder}/a.db' AS a`, "CREATE TABLE a.t(c)"],
  [`attach/**/database "${folder}/b.db" as b`, "CREATE TABLE b.t(c)"],
  [`ATTACH '' || '${folder}/c.db' AS c`, "CREATE TABLE c.t(c)"],
  [`; ATTACH 'file:${folder}/d.db?mode=rwc' AS d`, "CREATE TABLE d.t(c)"],
  [`VACUUM INTO '${folder}/e.db'`],
  [`VACUUM main INTO (SELECT '${folder}/f.db')`],
  [`EXPLAIN PRAGMA main.'temp_store_directory' = '${folder}'`],
  [`SELECT [writefile]('${folder}/g', 1)`],
];

test("no command lets SQL write a file", async () => {
  const { stderr } = await check("sqlite", ESCAPES.flat());
  expect(stderr.match(/skipped: .* may write a file/g)).toHaveLength(ESCAPES.length);
  const findings = findingsFile("sqlite", ESCAPES);
  for (const args of [["replay"], ["bisect", "--target", "sqlite", "--target", "sqlite"]])
    expect((await norec([...args, findings])).stderr).toContain(
      `${ESCAPES.length} could not be run`,
    );
  const file = saved(`setup = ${JSON.stringify(ESCAPES.flat())}`, "norec.toml");
  expect((await norec(["run", file, "--databases", "1"])).status).toBe(2);
  expect(readdirSync(folder)).toEqual([]);

  await check("sqlite", ESCAPES.flat(), "--unconfined");
  expect(readdirSync(folder)).toContain("e.db");
});

test("databases in memory and other pragmas are let through", () =>
  expectHarmless("sqlite", [
    "ATTACH ':memory:' AS a",
    "ATTACH DATABASE '' AS b",
    "PRAGMA a.journal_mode = OFF",
    "CREATE TABLE a.attach(vacuum)",
    "VACUUM",
    "SELECT * FROM a.attach WHERE vacuum = 'ATTACH'",
  ]));

test("a plugin that says nothing about confinement runs only known statements", async () => {
  const plugin = saved(
    "export default (api) => ({ ...api.dialects.sqlite, refusal: undefined })",
    "plugin.ts",
  );
  const script = [
    `VACUUM INTO '${folder}/plugin.db'`,
    "CREATE TABLE main.t(c)",
    "PRAGMA automatic_index = 0",
    "SELECT * FROM t WHERE c",
  ];
  expect((await check("sqlite", script, "--plugin", plugin)).stderr).toContain(
    "1 passed, 0 findings, 1 skipped\n",
  );
  expect(readdirSync(folder)).not.toContain("plugin.db");
});
