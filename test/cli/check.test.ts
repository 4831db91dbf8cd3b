import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { saved } from "../support/findings.ts";
import { norec, parseLines } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

const OLD = await oldSqlite("3.29.0");
const check = (stdin, ...flags) => norec(["check", ...flags], { stdin });

const GLOB_TABLE = "CREATE TABLE t0(c0 UNIQUE); INSERT INTO t0 VALUES (-1);\n";
const LISTINGS = [
  ["GLOB", GLOB_TABLE, "SELECT * FROM t0 WHERE t0.c0 GLOB '-*'", 0, 1],
  [
    "IN",
    "CREATE TABLE t0(c0 INT UNIQUE); INSERT INTO t0(c0) VALUES (1);",
    "SELECT * FROM t0 WHERE '1' IN (t0.c0)",
    1,
    0,
  ],
  [
    "COLLATE",
    "CREATE TABLE t0(c0 COLLATE NOCASE, c1); CREATE INDEX i0 ON t0(0) WHERE c0 >= c1; INSERT INTO t0 VALUES('a', 'B');",
    "SELECT * FROM t0 WHERE t0.c1 <= t0.c0",
    0,
    1,
  ],
];

test.each(LISTINGS)(
  "the paper's %s listing fails on 3.29.0 and passes now",
  async (_, setup, sql, actual, expected) => {
    const old = await check(setup + sql, "--library", OLD);
    expect(old.status).toBe(1);
    const plan = [expect.any(String)];
    expect(parseLines(old.stdout)).toMatchObject([
      {
        kind: "logic",
        target: { version: "3.29.0" },
        optimized: { sql, result: actual, plan },
        reference: { result: expected, plan },
      },
    ]);
    expect(await check(setup + sql)).toMatchObject({ status: 0, stdout: "" });
    expect((await check(parseLines(old.stdout)[0].script, "--library", OLD)).status).toBe(1);
  },
);

test("the bug shows through every shape of query, and no shape cries wolf", async () => {
  const queries = [
    "SELECT COUNT(*) FROM t0 WHERE c0 GLOB '-*'",
    "select c0 -- the value\n from t0 /* ; */ where c0 glob '-*' order by 1 limit 0",
    "WITH w(x) AS (SELECT 1 WHERE 1 UNION SELECT 2) SELECT * FROM t0 JOIN w ON x > 0 WHERE c0 GLOB '-*'",
    "SELECT * FROM t0 WHERE c0 GLOB '-*' AND EXISTS (SELECT 1 FROM t0 WHERE '$1$&' <> '' LIMIT 1)",
    "SELECT c0 AS v, 2 w FROM t0 WHERE \"v\" GLOB '-*' AND w = 2",
    "SELECT 5 AS c0 FROM t0 WHERE c0 GLOB '-*'",
    "SELECT DISTINCT c0 FROM t0 WHERE c0 GLOB '-*'",
    "SELECT c0, count(*) FROM t0 WHERE c0 GLOB '-*' GROUP BY c0 HAVING count(*) > 5",
    "SELECT max(c0) FROM t0 WHERE c0 GLOB '-*'",
    "SELECT count(*) FILTER (WHERE 1) OVER () FROM t0 WHERE c0 GLOB '-*'",
  ];
  const script = GLOB_TABLE + queries.join(";\n");
  expect((await check(script, "--library", OLD)).stderr).toContain(
    `0 passed, ${queries.length} findings\n`,
  );
  expect((await check(script)).stderr).toContain(`${queries.length} passed, 0 findings\n`);
});

test("queries whose rows are not those of the condition pass", async () => {
  const queries = [
    "SELECT count(a) FROM t WHERE b",
    "SELECT count(*) FROM t WHERE b GROUP BY a",
    "SELECT DISTINCT count(*) FROM t WHERE b GROUP BY a",
    "SELECT DISTINCT a FROM t WHERE b",
    "SELECT a FROM t WHERE b GROUP BY a",
    "SELECT group_concat(a), abs(min(b)) FROM t WHERE 0",
    "SELECT a IS DISTINCT FROM b, a IS NULL FROM t WHERE a IS NOT NULL OR b IS DISTINCT FROM 1 LIMIT 1 OFFSET 1",
    "SELECT row_number() OVER w FROM t WHERE b > 1 WINDOW w AS (ORDER BY a)",
    "SELECT offset FROM t WHERE b AND offset IS NULL",
    "SELECT a + 1 AS x FROM t WHERE x * 2 = 4",
  ];
  const setup =
    "CREATE TABLE t(a, b, offset); INSERT INTO t(a, b) VALUES (1, 1), (1.0, 2), (NULL, 3), (2, 0);";
  expect((await check(setup + queries.join(";"))).stderr).toContain(
    `${queries.length} passed, 0 findings\n`,
  );
});

test.each([
  ["SELECT * FROM t0", "not translated: it has no WHERE clause"],
  ["SELECT * FROM t0 WHERE random() > 0", "not translated: random() is not deterministic"],
  ["SELECT * FROM t0 WHERE c0 < julianday('now')", "not translated: 'now' is not deterministic"],
  [
    "CREATE VIEW v AS SELECT random() r; SELECT * FROM v WHERE r > 0",
    "not translated: in v, random()",
  ],
  ["SELECT 1 WHERE 1 UNION SELECT 2", "not translated: it is a compound query (UNION)"],
  [
    "SELECT * FROM (SELECT * FROM t0 LIMIT 1) WHERE c0",
    "not translated: a subquery has LIMIT without ORDER BY",
  ],
  [
    'SELECT c0 AS x FROM t0 WHERE (SELECT "x" = -1)',
    "not translated: a subquery may refer to an alias",
  ],
  ["SELECT * FROM nowhere WHERE 1", "refused: no such table: nowhere"],
  [".mode box", "skipped: it is a command for a client"],
])("%p is not checked, so nothing was tested", async (sql, reason) => {
  expect(await check(GLOB_TABLE + sql)).toEqual({
    status: 3,
    stdout: "",
    stderr: expect.stringContaining(`:2: ${reason}`),
  });
});

test("a hang and a corruption are findings, and the script goes on with its database", async () => {
  const endless =
    "WITH RECURSIVE r(x) AS (SELECT 1 UNION ALL SELECT x FROM r) SELECT count(*) FROM r";
  const corrupt =
    "PRAGMA ignore_check_constraints = 1; INSERT INTO t VALUES (0); PRAGMA ignore_check_constraints = 0";
  const out = saved("", "out.jsonl");
  const script = `CREATE TABLE t(c CHECK (c)); ${endless}; SELECT * FROM t WHERE c; ${corrupt}; pragma integrity_check`;
  const { status, stdout, stderr } = await check(script, "--statement-timeout", "1s", "--out", out);
  expect(parseLines(stdout)).toMatchObject([
    { kind: "hang", statement: endless, setup: ["CREATE TABLE t(c CHECK (c))"] },
    { kind: "error", error: { code: "integrity" } },
  ]);
  expect([status, readFileSync(out, "utf8")]).toEqual([1, stdout]);
  expect(stderr).toContain("1 passed, 2 findings");
  expect((await norec(["replay", out, "--statement-timeout", "1s"])).stderr).toContain(
    "2 still there",
  );
}, 30_000);

test("a refused statement stays in the setup only if the bug needs its traces", async () => {
  const setupOf = async (insert) => {
    const script = `CREATE TABLE t0(c0 UNIQUE); ${insert}; SELECT * FROM t0 WHERE c0 GLOB '-*'`;
    return parseLines((await check(script, "--library", OLD)).stdout)[0].setup.slice(1);
  };
  expect(await setupOf("nonsense; INSERT INTO t0 VALUES (-1)")).toEqual([
    "INSERT INTO t0 VALUES (-1)",
  ]);
  expect(await setupOf("INSERT OR FAIL INTO t0 VALUES (-1), (-1)")).toEqual([
    "INSERT OR FAIL INTO t0 VALUES (-1), (-1)",
  ]);
});

test("a reference that runs out of time is no hang of the engine", async () => {
  const script = `CREATE TABLE k(id INTEGER PRIMARY KEY);
    WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 2000) INSERT INTO k SELECT i FROM s;
    SELECT a.id FROM k a, k b, k c WHERE a.id = b.id AND b.id = c.id AND a.id = 5;
    SELECT id FROM k WHERE id = 5`;
  const { status, stdout, stderr } = await check(script, "--statement-timeout", "500ms");
  expect(stderr).toContain(":3: not translated: the reference query ran past its time limit");
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
