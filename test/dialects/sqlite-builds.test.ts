import { expect, test } from "bun:test";
import { embeddedLibrary } from "../../src/dialects/sqlite/embedded.ts";
import { switches } from "../../src/dialects/sqlite/optimizations.ts";
import { norec, parseLines } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

const [usual, lean] = await Promise.all([oldSqlite("3.29.0"), oldSqlite("3.29.0", "lean")]);

const GLOB_BUG = `CREATE TABLE t0(c0 UNIQUE); INSERT INTO t0 VALUES (-1);
  SELECT * FROM t0 WHERE c0 GLOB '-*';`;

test("a build with the recommended options is tested, and an untestable one says so", async () => {
  const flags = ["--databases", "2", "--seed", "1", "--workers", "1"];
  const log = parseLines((await norec(["run", "--library", lean, ...flags])).stderr);
  expect(log.filter(({ msg }) => msg.includes("SQLITE_UNTESTABLE"))).toHaveLength(1);
  expect(log.at(-1).summary.checks).toBeGreaterThan(100);

  const checked = await norec(["check", "--library", lean], { stdin: GLOB_BUG });
  expect(parseLines(checked.stdout)).toMatchObject([{ kind: "logic" }]);
  expect(checked.stderr).toContain("SQLITE_UNTESTABLE");
  const { stderr } = await norec(["check", "--library", usual], { stdin: GLOB_BUG });
  expect(stderr).not.toContain("warning");
});

test.each([
  ["3.35.2", 0x20000, "ExistsToIN"],
  ["3.39.0", 0x20000, "SeekScan"],
  ["3.51.1", 0x100000, "BloomPulldown"],
  ["3.54.1", 0x100000, undefined],
  ["3.54.1", 0x80000000, "UnionLimit"],
  ["3.55.0", 0x1, "optimization 0x1"],
])("in %s, the mask %d is called %p", (version, mask, name) => {
  const all = switches({ version, capabilities: ["test-control"] });
  expect(all.find(({ off }) => Number(off[0].split(" ")[2]) === mask)?.name).toBe(name);
});

const embedded = () => embeddedLibrary.open({ statementMs: 1000, rows: 50, bytes: 2000 });

test.each([
  ["SELECT * FROM (SELECT 1 AS c0), (SELECT 2 AS c0); -- two", [1n, 2n]],
  ['SELECT 1 AS "9", 2 AS "3"', [1n, 2n]],
  ["SELECT 1 AS a, 2 AS a /* unfinished", [1n, 2n]],
])("the embedded driver keeps the columns of %s", (sql, row) => {
  expect(embedded().execute(sql)).toEqual({ rows: [row] });
});

test("columns of one name do not lift the limits, and a write with them runs once", () => {
  const { execute } = embedded();
  const endless = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n FROM r)";
  expect(execute(`${endless} SELECT n, n FROM r`).failure).toBe("overflow");
  expect(execute("SELECT zeroblob(3000) AS a, 1 AS a").failure).toBe("overflow");
  expect(execute(`${endless} SELECT zeroblob(9000000) AS a, n AS a FROM r`).failure).toBe(
    "overflow",
  );
  execute("CREATE TABLE t0(c0)");
  expect(execute("INSERT INTO t0 VALUES (1) RETURNING c0, c0").rows).toEqual([[1n, 1n]]);
  expect(execute("SELECT count(*) FROM t0").rows).toEqual([[1n]]);
});
