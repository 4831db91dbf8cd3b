import { expect, test } from "bun:test";
import fc from "fast-check";
import { tokenize } from "../../src/sql/tokens.ts";
import { exploreOne, sqliteConnection } from "../support/generation.ts";
import { BACKSLASHES, BRACKETS, DIALECTS, DOLLARS, read, sqlOf } from "./support.ts";

const SEEDED = { seed: 13, numRuns: 300 };

const connection = await sqliteConnection();
const { sent } = await exploreOne(connection, 1);
await connection.session.close();
const GENERATED = [...new Set([...sent.slice(0, 80), ...sent.filter((_, at) => at % 20 === 0)])];

const VALID = [
  [
    BRACKETS,
    "SELECT 'a\n\nIt''s so:\nsqlite> SELECT 1;\n```\nstatement ok\n> b' /* it's\n\nSELECT 2; */ FROM t",
  ],
  [
    BRACKETS,
    "CREATE TRIGGER r AFTER UPDATE OF a ON t BEGIN INSERT INTO u SELECT 1; UPDATE u SET a = 1; END",
  ],
  [
    BRACKETS,
    "WITH c (a) AS (SELECT 1) INSERT INTO t SELECT a FROM c WHERE a > 1 ON CONFLICT DO UPDATE SET a = 2",
  ],
  [BRACKETS, "EXPLAIN QUERY PLAN SELECT this that, the FROM it UNION ALL VALUES (1, 2)"],
  [
    DOLLARS,
    "CREATE FUNCTION f() RETURNS int AS $$\nIt's;\n\\i x\n$$ LANGUAGE sql SET work_mem = 1",
  ],
  [
    DOLLARS,
    "MERGE INTO t USING u ON true WHEN MATCHED THEN UPDATE SET a = 1 WHEN NOT MATCHED THEN INSERT VALUES (1)",
  ],
  [DOLLARS, "(SELECT 1) UNION (SELECT 2 FROM t FOR UPDATE OF t)"],
  [DOLLARS, "GRANT SELECT , UPDATE ON t TO ann"],
  [DOLLARS, "CREATE RULE r AS ON INSERT TO t DO INSTEAD (DELETE FROM u; SELECT 2)"],
  [
    DOLLARS,
    "CREATE TABLE u (a int REFERENCES t ON UPDATE SET NULL ON DELETE CASCADE) PARTITION BY LIST (a)",
  ],
  [DOLLARS, "EXPLAIN (COSTS OFF) CREATE TABLE u AS SELECT 1"],
  [BACKSLASHES, "ALTER TABLE t DROP INDEX i, ALTER COLUMN a SET DEFAULT 1"],
  [BACKSLASHES, "CREATE TABLE u (a int) ENGINE = Aria SELECT a FROM t"],
  [BACKSLASHES, "CREATE TRIGGER r BEFORE INSERT ON t FOR EACH ROW INSERT INTO u VALUES (1)"],
  [BACKSLASHES, "INSERT INTO t SET a = 'b\\'' ON DUPLICATE KEY UPDATE a = VALUES (a)"],
  [BACKSLASHES, "SET STATEMENT a = 1 FOR SELECT 1"],
];

test("valid SQL comes through unchanged, however it is laid out", () => {
  const gaps = fc.array(fc.constantFrom(" ", " ", " ", "\n", "\n\n  ", " -- it's so:\n"), {
    minLength: 7,
  });
  const check = ([dialect, sql], spaces) => {
    const laidOut = tokenize(sql, dialect.lexicon)
      .map(({ text, start }, at, all) =>
        at === 0 || start === all[at - 1].end ? text : spaces[at % spaces.length] + text,
      )
      .join("");
    expect(read(`${laidOut};\n${laidOut};`, dialect)).toMatchObject({
      statements: [{ sql: laidOut }, { sql: laidOut }],
      skipped: [],
    });
  };
  fc.assert(fc.property(fc.constantFrom(...VALID), gaps, check), { ...SEEDED, numRuns: 1000 });
  fc.assert(
    fc.property(fc.constantFrom(...GENERATED.map((sql) => [BRACKETS, sql])), gaps, check),
    SEEDED,
  );
});

const PROSE = [
  ...[
    "Create an index:",
    "Select it again, and it's gone",
    "With the index, no row comes back.",
    "Update: still there",
  ],
  ...[
    "Drop the table and it works",
    "Insert into t some rows:",
    "Create table t first.",
    "Select the row; it is gone.",
  ],
  ...[
    "## Steps to reproduce",
    "Expected result",
    "Analyze results",
    "and then",
    "And now the users' query (see below",
  ],
  ...[
    'ERROR:  syntax error at or near "\'"',
    "+---+\n| a |\n+---+",
    " a\n---\n 1\n(1 row)",
    "1|x",
    "$ make test",
    "",
  ],
  ...[
    "The result is wrong; I expected 1.",
    "Voilà l'index",
    "Begin with an empty database",
    "Set up",
    "Values are wrong",
  ],
  ...[
    "Explain shows a scan",
    "It gives the same as",
    "select returns nothing when",
    "Thanks,\nAnn",
    "Do you see it?",
    "Where is it",
  ],
];

test("prose between statements loses none, with or without semicolons", () => {
  const part = fc.tuple(
    fc.array(fc.constantFrom(...PROSE), { maxLength: 3 }),
    fc.constantFrom(...GENERATED.filter((sql) => sql.length < 400)),
    fc.constantFrom(";", ""),
  );
  const property = fc.property(fc.array(part, { maxLength: 5 }), (parts) => {
    const text = parts.flatMap(([prose, sql, end]) => [...prose, sql + end]).join("\n");
    expect(sqlOf(text)).toEqual(parts.map(([, sql]) => sql));
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

const PIECES = [
  ..."'\"`;()[{}\\#‘“\t:",
  ...[
    "\n",
    "\n",
    "\n",
    "/*",
    "*/",
    "$$",
    "-- ",
    "> ",
    "a=# ",
    "<pre>",
    "&lt;",
    "\\.",
    "----",
    " a ",
    "\\if x",
    "\\set a :a:a",
  ],
  ...[
    "SELECT ",
    "Select a b c: ",
    "SELECT 1 ",
    "CREATE TRIGGER r BEGIN SELECT ",
    "COPY t FROM stdin;",
    "DELIMITER ",
    "INSERT INTO t VALUES ",
  ],
  ...[
    "statement ok\n",
    "loop i 0 3\n",
    "endloop\n",
    "while ($a) {\n",
    "let $a=1;",
    "let $a=$a$a;",
    "eval $a",
    "Show x\n",
    "/*!50001 ",
  ],
];
const noise = fc
  .array(fc.constantFrom(...PIECES), { maxLength: 30, size: "max" })
  .map((pieces) => pieces.join(""));

test("no text makes it throw or hang", () => {
  const property = fc.property(
    fc.oneof(noise, fc.string({ unit: "binary" })),
    fc.constantFrom(...DIALECTS),
    (text, dialect) => {
      const { statements, skipped } = read(text, dialect);
      const lines = text.split("\n").length;
      return (
        statements.every(({ sql }) => sql !== "") &&
        [...statements, ...skipped].every(({ line }) => line >= 1 && line <= lines)
      );
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

test.each(["WITH a\n", "SELECT [\n", "/*\n", "COPY t FROM stdin;\n", "loop i 0 9999\n"])(
  "text that makes it look ahead again and again is still read: %j",
  (line) => {
    const { statements, skipped } = read(line.repeat(20_000));
    expect(statements).toEqual([]);
    expect(skipped.length).toBeLessThan(20_000);
  },
);
