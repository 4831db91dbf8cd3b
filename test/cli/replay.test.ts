import { Database } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { finding, jsonl, saved } from "../support/findings.ts";
import { norec, parseLines } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

// Each test starts several engines, which takes long on a busy machine.
setDefaultTimeout(30_000);

const OLD = await oldSqlite("3.29.0");
const replay = (findings, ...flags) => norec(["replay", ...flags], { stdin: jsonl(...findings) });
const query = (sql) => ({ optimized: { sql, result: 0 } });

test("without a comparison, counts, fetched rows and writes all replay rightly", async () => {
  const forms = [
    "SELECT *",
    "SELECT COUNT(*)",
    "SELECT 7",
    "SELECT c0, c0",
    "SELECT (SELECT count(*) + 4 FROM t0)",
    "DELETE",
  ];
  const findings = forms.map((form) =>
    finding({ ...query(`${form} FROM t0 WHERE c0 GLOB '-*'`), later: [form] }),
  );
  const old = await replay(findings, "--library", OLD);
  expect(old.status).toBe(1);
  expect(parseLines(old.stdout)).toMatchObject(findings);
  const now = await replay(findings);
  expect(now).toEqual({
    status: 0,
    stdout: "",
    stderr: expect.stringContaining("0 still there, 6 gone"),
  });
});

test.each([
  [{ setup: [...finding().setup, "CREATE VIRTUAL TABLE v USING nothing"] }, "the setup is refused"],
  [query("SELECT nothing()"), "the query is refused"],
  [{ target: { name: "x", dialect: "other", version: "1" } }, "dialect other"],
  [{ needsDatabase: "shop.db" }, "--existing"],
  [
    {
      kind: "crash",
      statement: "new syntax",
      target: { name: "x", dialect: "sqlite", version: "9.0" },
    },
    "refused",
  ],
])("a case that cannot run is not fixed (%#)", async (changes, reason) => {
  const { status, stdout } = await replay([finding(changes)], "--all");
  expect(parseLines(stdout)[0].replay).toMatchObject([
    { status: "untested", detail: expect.stringContaining(reason) },
  ]);
  expect(status).toBe(3);
});

test("an empty file tests nothing", async () => expect((await replay([])).status).toBe(3));

test("a crash that became an ordinary error is fixed", async () => {
  expect((await replay([finding({ kind: "crash", statement: "SELECT nothing()" })])).status).toBe(
    0,
  );
});

test("a case on an existing database runs there, beside one that brings its own", async () => {
  const file = saved("", "shop.db");
  new Database(file).run(finding().setup.join(";"));
  const campaign = saved(`targets = [{ library = ${JSON.stringify(OLD)} }]`);
  const findings = [finding({ setup: [], needsDatabase: "shop.db" }), finding()];
  expect((await replay(findings, "--campaign", campaign, "--existing", file)).stderr).toContain(
    "2 still there",
  );
});

test("bisect keeps the order of the builds, and sees a bug come and go", async () => {
  const builds = ["--target", "sqlite", "--library", OLD, "--target", "sqlite3"];
  const { status, stdout, stderr } = await norec(["bisect", ...builds], {
    stdin: jsonl(finding()),
  });
  const [{ replay, changes }] = parseLines(stdout);
  expect(replay.map((build) => build.status)).toEqual(["fixed", "reproduces", "fixed"]);
  expect(changes).toEqual([
    { change: "introduced", after: replay[0].target, in: replay[1].target },
    { change: "fixed", after: replay[1].target, in: replay[2].target },
  ]);
  expect(stderr).toContain("glob: introduced in 3.29.0, fixed in");
  expect(status).toBe(0);
  expect((await norec(["bisect", ...builds.slice(0, 4)], { stdin: jsonl(finding()) })).status).toBe(
    1,
  );
});
