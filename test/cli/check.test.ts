import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { saved } from "../support/findings.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";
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
    expect(parseLines(old.stdout)).toMatchObject([
      {
        kind: "logic",
        target: { version: "3.29.0" },
        source: expect.stringMatching(/^standard input:\d$/),
        reduced: true,
        optimized: { result: actual, plan: [expect.any(String)] },
        reference: { result: expected },
      },
    ]);
    expect(await check(setup + sql)).toMatchObject({ status: 0, stdout: "" });
    expect((await check(parseLines(old.stdout)[0].script, "--library", OLD)).status).toBe(1);
  },
);

test("the bug shows through every shape of statement, is reported once, and no shape cries wolf", async () => {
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
    "SELECT * FROM (SELECT * FROM t0 WHERE c0 GLOB '-*')",
    "SELECT count(*) FROM (SELECT 1) JOIN t0 ON c0 GLOB '-*'",
    "SELECT 5 UNION SELECT c0 FROM t0 WHERE c0 GLOB '-*'",
    "EXPLAIN QUERY PLAN SELECT * FROM t0 WHERE c0 GLOB '-*'",
    "CREATE TABLE copy AS SELECT * FROM t0 WHERE c0 GLOB '-*'",
    "DELETE FROM t0 WHERE c0 GLOB '-*'",
  ];
  const script = GLOB_TABLE + queries.join(";\n");
  expect((await check(script, "--library", OLD)).stderr).toContain(
    `0 passed, 1 finding, ${queries.length - 1} repeats\n`,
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
  ["SELECT * FROM t0 WHERE random() > 0", "not translated: random() is not deterministic"],
  ["SELECT * FROM t0 WHERE c0 < julianday('now')", "not translated: 'now' is not deterministic"],
  [
    "CREATE VIEW v AS SELECT random() r; SELECT * FROM v WHERE r > 0",
    "not translated: in v, random()",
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
    { kind: "hang", statement: expect.stringContaining("RECURSIVE") },
    { kind: "error", error: { code: "integrity" } },
  ]);
  expect([status, readFileSync(out, "utf8")]).toEqual([1, stdout]);
  expect(stderr).toContain("1 passed, 2 findings");
  expect((await norec(["replay", out, "--statement-timeout", "1s"])).stderr).toContain(
    "2 still there",
  );
}, 30_000);

test("the traces of a refused write are part of the database", async () => {
  const setupOf = async (insert) => {
    const script = `CREATE TABLE t0(c0 UNIQUE); ${insert}; SELECT * FROM t0 WHERE c0 GLOB '-*'`;
    return parseLines((await check(script, "--library", OLD)).stdout)[0].setup.slice(1);
  };
  expect(await setupOf("nonsense; INSERT INTO t0 VALUES (-1)")).toEqual([
    "INSERT INTO t0 VALUES (-1)",
  ]);
  expect(await setupOf("INSERT OR FAIL INTO t0 VALUES (-1), (-1)")).toEqual([
    "INSERT OR FAIL INTO t0 VALUES (-1)",
  ]);
});

test("a large join gets a reference that it can afford", async () => {
  const script = `CREATE TABLE k(id INTEGER PRIMARY KEY, code UNIQUE);
    WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 2000) INSERT INTO k SELECT i, 5 - i FROM s;
    SELECT a.id FROM k a, k b, k c WHERE a.id = b.id AND b.id = c.id AND a.code GLOB '-?'`;
  const now = await check(script);
  expect(now.stderr).not.toContain("time limit");
  expect(now).toMatchObject({ status: 0, stdout: "" });
  expect((await check(script, "--library", OLD)).stderr).toContain(":3: finding");
}, 30_000);

const AMBIGUOUS = `CREATE TABLE t(a, b, r REAL); CREATE INDEX i ON t(b DESC, a);
  INSERT INTO t VALUES (1, 1, 0.1), (1.0, 2, 1e16), (2, 3, -1e16), (2, 4, 0.3);`;

test.each([
  [
    "SELECT a FROM (SELECT a, b FROM t LIMIT 1) WHERE b > 0",
    "LIMIT or DISTINCT ON has no total order",
  ],
  ["SELECT typeof(x) FROM (SELECT DISTINCT a AS x FROM t)", "one of several equal values is kept"],
  ["SELECT typeof(min(a)) FROM t", "one of several equal values is picked"],
  ["SELECT b, count(*) FROM t WHERE b > 0 GROUP BY a", "a column is not determined by its group"],
  ["SELECT (SELECT b FROM t)", "a scalar subquery may have several rows"],
  ["SELECT group_concat(b) FROM t WHERE b > 0", "rows that tie may come in any order"],
  ["SELECT b, row_number() OVER () FROM t WHERE b > 0", "peers in a window may come in any order"],
  ["SELECT sum(r) FROM t WHERE b > 0", "a sum of floats depends on the order of its rows"],
  ["SELECT name FROM sqlite_master", "it is not known how sqlite_master is defined"],
])("%p is checked as far as is sound, with a note", async (sql, note) => {
  expect(await check(AMBIGUOUS + sql)).toEqual({
    status: 0,
    stdout: "",
    stderr: expect.stringContaining(`passed in part: ${note}`),
  });
});

test("what is ambiguous by its form is checked in full where the data leaves no choice", async () => {
  const queries = [
    "SELECT a FROM t ORDER BY b LIMIT 1",
    "SELECT DISTINCT b FROM t",
    "SELECT a, count(*) FROM t GROUP BY b",
    "SELECT (SELECT u.a FROM t AS u WHERE u.b = t.b) FROM t",
    "SELECT a, row_number() OVER (ORDER BY b) FROM t",
  ];
  expect((await check(AMBIGUOUS + queries.join(";"))).stderr).toMatch(
    /^sqlite \S+ 5 passed, 0 findings\n$/,
  );
});

test("a statement that cannot be parsed is checked under other plans, and reduced by tokens", async () => {
  const script = `CREATE TABLE t0(c0); INSERT INTO t0 VALUES (-1); CREATE INDEX i0 ON t0(c0);
    SELECT c0, 'padding', 1 + 2 FROM t0 WHERE c0 GLOB '-*' AND "no column" <> ''`;
  const [finding] = parseLines((await check(script, "--library", OLD)).stdout);
  expect(finding.optimized.sql).toMatch(/^SELECT \S+ FROM t0 WHERE c0 GLOB '-\*'$/);
  expect(finding.reference.before).toContain("DROP INDEX i0");
});

test("a script whose database could not be built is no pass", async () => {
  const { status, stderr } = await check(
    `${GLOB_TABLE}CREATE INDEX i0 ON t0(missing);\nSELECT * FROM t0`,
  );
  expect(stderr).toContain("this is no pass: without standard input:2");
  expect(status).toBe(3);
});

test("a query in a transaction sees its writes, and a later one does not see what was rolled back", async () => {
  const query = "SELECT * FROM t0 WHERE c0 GLOB '-*';\n";
  const script = `CREATE TABLE t0(c0 UNIQUE); BEGIN; INSERT INTO t0 VALUES (-1);\n${query}ROLLBACK;\n${query}`;
  const { stderr } = await check(script, "--library", OLD);
  expect(stderr).toContain(":2: finding");
  expect(stderr).toContain("1 passed, 1 finding\n");
});

test("a bug in a dump comes out with a few statements, also from several files", async () => {
  const folder = scratchFolder();
  const rows = (table, row) =>
    Array.from({ length: 3000 }, (_, at) => `INSERT INTO ${table} VALUES(${row(at)});\n`).join("");
  writeFileSync(
    join(folder, "shop.sql"),
    `CREATE TABLE part(id INTEGER PRIMARY KEY, code);\n${rows("part", (at) => `${at},${at === 1234 ? -7 : `'k${at}'`}`)}
     CREATE TABLE line(part INT, qty INT);\n${rows("line", (at) => `${at},${at % 7}`)}
     CREATE INDEX part_code ON part(code); CREATE INDEX line_part ON line(part);`,
  );
  writeFileSync(
    join(folder, "q1.sql"),
    "SELECT sum(qty) FROM part JOIN line ON part = id WHERE code GLOB '-?' AND qty < 9;",
  );
  const [finding, ...others] = parseLines(
    (await norec(["check", folder, "--library", OLD])).stdout,
  );
  expect(others).toEqual([]);
  expect(finding.source).toEndWith("q1.sql:1");
  expect(finding.setup).toEqual([
    "CREATE TABLE part(code)",
    expect.stringMatching(/^INSERT INTO part VALUES \(-\d\)$/),
    "CREATE INDEX part_code ON part(code)",
  ]);
}, 30_000);
