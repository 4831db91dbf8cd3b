import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { linkSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { finding, jsonl } from "../support/findings.ts";
import { BINARY, norec, scratchFolder } from "../support/norec.ts";

const SUMMARY = readFileSync(join(import.meta.dir, "../fixtures/format-1/summary.json"));
const FILES = {
  "a.jsonl": jsonl(finding()),
  "b.jsonl": jsonl(finding({ signature: "b" })),
  "indented.txt": JSON.stringify([finding()], null, 2),
  "summary.json": SUMMARY,
  "other.toml": "workers = 1\n",
  "case.sql": "SELECT 1 WHERE 1;",
};

function folder() {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(FILES)) writeFileSync(join(cwd, name), content);
  new Database(join(cwd, "data.db")).run("CREATE TABLE t0(c0)");
  symlinkSync("b.jsonl", join(cwd, "soft.md"));
  symlinkSync("new.jsonl", join(cwd, "dangling"));
  linkSync(join(cwd, "case.sql"), join(cwd, "hard"));
  return cwd;
}

const contents = (cwd) =>
  readdirSync(cwd)
    .filter((name) => name !== "dangling")
    .map((name) => [name, readFileSync(join(cwd, name), "latin1")]);

test.each([
  ["report a.jsonl --out b.jsonl", "holds findings"],
  ["report a.jsonl --out soft.md", "holds findings"],
  ["report a.jsonl --out indented.txt", "holds findings"],
  ["report a.jsonl --out summary.json", "holds a run's summary"],
  ["report a.jsonl --out other.toml", "holds a campaign"],
  ["merge a.jsonl summary.json --summary b.jsonl", "holds findings"],
  ["merge a.jsonl summary.json --out new.jsonl --summary dangling", "another output"],
  ["merge --out a.jsonl < a.jsonl", "also an input"],
  ["run --summary b.jsonl", "holds findings"],
  ["run --trace soft.md", "holds findings"],
  ["run --out new.jsonl --trace dangling", "another output"],
  ["run --out data.db", "holds binary data"],
  ["check case.sql --out hard", "also an input"],
  ["replay a.jsonl --out data.db", "holds binary data"],
])("norec %s is refused, and changes no file", async (line, reason) => {
  const cwd = folder();
  const before = contents(cwd);
  const { exitCode, stderr } = await $`sh -c ${`"$0" ${line}`} ${BINARY}`
    .cwd(cwd)
    .quiet()
    .nothrow();
  expect([exitCode, stderr.toString()]).toEqual([2, expect.stringContaining(reason)]);
  expect(contents(cwd)).toEqual(before);
});

test("a report or a summary replaces an earlier one, and findings are added to known ones", async () => {
  const cwd = folder();
  const status = async (line) => (await norec(line.split(" "), { cwd })).status;
  for (const input of ["a.jsonl", "a.jsonl b.jsonl"]) {
    expect(await status(`report ${input} --out report.html`)).toBe(0);
    expect(await status(`merge ${input} summary.json --summary total.json`)).toBe(0);
  }
  expect(readFileSync(join(cwd, "report.html"), "utf8")).toContain("<title>norec: 2 bugs");
  expect(await status("merge a.jsonl --known b.jsonl --out b.jsonl")).toBe(0);
  expect(readFileSync(join(cwd, "b.jsonl"), "utf8")).toBe(FILES["b.jsonl"] + FILES["a.jsonl"]);
});
