import { afterAll, expect, test } from "bun:test";
import fc from "fast-check";
import { attempt } from "../../src/parse/ast.ts";
import { parseIndex, parseValues, parseView } from "../../src/parse/definitions.ts";
import { Parser } from "../../src/parse/parser.ts";
import { parseTable } from "../../src/parse/table.ts";
import { Catalog } from "../../src/sql/catalog.ts";
import { print } from "../../src/sql/print.ts";
import { sqliteConnection } from "../support/generation.ts";
import { roundTrip } from "../support/round-trip.ts";

const connection = await sqliteConnection();
afterAll(() => connection.session.close());
const parser = await Parser.of(connection.dialect.lexicon, connection.grammar);
const tables = ['CREATE TABLE t(a INT, "b c" TEXT COLLATE NOCASE)', "CREATE TABLE u(a, d)"];
const catalog = new Catalog(
  tables.map((sql) => parseTable(parser, parser.tokens(sql))),
  connection.grammar.typeSystem,
);
const reprinted = (sql) => print(parser.query(parser.tokens(sql), catalog));

test("printing and parsing generated SQL keeps its answer", async () => {
  let parsed = 0;
  let unparsed = 0;
  await fc.assert(
    fc.asyncProperty(fc.nat(10_000), async (number) => {
      const result = await roundTrip(connection, number);
      expect(result.changed).toEqual([]);
      parsed += result.parsed;
      unparsed += result.obstacles.length;
    }),
    { seed: 1, numRuns: 12 },
  );
  expect(parsed).toBeGreaterThan(500);
  expect(unparsed).toBeLessThan(parsed / 20);
}, 60_000);

test.each(["a in", "a not in", "(a, a) in"])("the query after %s is a set of rows", (start) => {
  const outputs = start.startsWith("(") ? "a, d" : "d";
  const sql = `select a from t where ${start} (select ${outputs} from u)`;
  expect(parser.query(parser.tokens(sql), catalog).where).toMatchObject({
    form: { feature: "in-subquery" },
    args: [{}, { use: "set" }],
  });
});

test.each([
  [
    "select 0x10, x'10', 1e-3, 'é''😀' from t",
    "SELECT 0x10 AS c0, x'10' AS c1, 1e-3 AS c2, 'é''😀' AS c3 FROM t",
  ],
  ["select * from t natural join u", 'SELECT a, t."b c", u.d FROM t NATURAL JOIN u'],
  [
    "select a + 1 x from t where x > 2 order by 1 desc, null",
    "SELECT t.a + 1 FROM t WHERE t.a + 1 > 2 ORDER BY 1 DESC",
  ],
  ["select cast(A as Unsigned Big Int) from T", undefined],
  [
    "select d from u where exists (select * from u where d isnull)",
    "SELECT u.d FROM u WHERE EXISTS (SELECT * FROM u AS a0 WHERE a0.d IS NULL)",
  ],
  [
    "with t(n) as (select d from u) select n from t",
    "WITH a0 AS (SELECT u.d AS n FROM u) SELECT a0.n FROM a0",
  ],
  [
    "update or ignore u as x set d = x.a where d not glob 'a*'",
    "UPDATE OR IGNORE u SET d = u.a WHERE u.d NOT GLOB 'a*'",
  ],
])("%p", (sql, expected) => {
  expect(attempt(() => reprinted(sql))).toBe(expected);
});

test("no text makes the parser throw anything but its own refusal, or hang", () => {
  const words =
    `SELECT FROM WHERE t u a d "b c" ( ) ( ) , . * = + - NOT IN IS NULL AND OR JOIN ON USING LEFT NATURAL
    UNION ALL WITH AS RECURSIVE VALUES ORDER GROUP BY LIMIT OVER ROWS CASE WHEN THEN END CAST EXISTS COLLATE count 1 'x' $1 ? [ ] ::
    CREATE TABLE INDEX VIEW INSERT INTO UPDATE SET DELETE RETURNING CHECK KEY PRIMARY`.split(/\s+/);
  const valid = [
    "WITH w(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM w) SELECT count(*) OVER (ORDER BY n ROWS 1 PRECEDING), CAST(n AS INT) FROM w LEFT JOIN t ON a IN (SELECT d FROM u) LIMIT 1",
    "CREATE TABLE v(a INT PRIMARY KEY CHECK (a > 0), b AS (a + 1), UNIQUE (a DESC)) WITHOUT ROWID",
    "CREATE INDEX i ON t(a DESC, (a + 1)) WHERE a > 0",
    "INSERT INTO u(a, d) VALUES (1, 'x'), (-2, abs(3))",
    "UPDATE u SET (a, d) = (1, 2) FROM t WHERE t.a = u.a RETURNING *",
  ];
  const edit = fc.tuple(
    fc.nat(60),
    fc.nat(2),
    fc.array(fc.constantFrom(...words), { maxLength: 2 }),
  );
  const damaged = fc
    .tuple(fc.constantFrom(...valid), fc.array(edit, { maxLength: 3 }))
    .map(([sql, edits]) =>
      edits
        .reduce(
          (texts, [at, count, added]) => texts.toSpliced(at % texts.length, count, ...added),
          parser.tokens(sql).map(({ text }) => text),
        )
        .join(" "),
    );
  const nested = fc
    .tuple(fc.nat(200), fc.constantFrom("SELECT * FROM ", "SELECT ", "SELECT 1 WHERE a IN "))
    .map(([depth, start]) => `${start}${"(".repeat(depth)}t +${")".repeat(depth)}`);
  let trees = 0;
  fc.assert(
    fc.property(
      fc.oneof({ weight: 20, arbitrary: damaged }, fc.string({ unit: "grapheme" }), nested),
      (sql) => {
        const tokens = parser.tokens(sql);
        const readers = [
          parseTable,
          parseIndex,
          parseView,
          parseValues,
          (_, all) => parser.query(all, catalog),
        ];
        for (const read of readers)
          if (attempt(() => print(read(parser, tokens, catalog)))) trees++;
      },
    ),
    { seed: 1, numRuns: 1500 },
  );
  expect(trees).toBeGreaterThan(200);
}, 60_000);
