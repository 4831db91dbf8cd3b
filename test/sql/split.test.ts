import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import fc from "fast-check";
import { UsageError } from "../../src/errors.ts";
import { quoteName, quoteString } from "../../src/sql/build.ts";
import { splitScript } from "../../src/sql/split.ts";

const BRACKETS = { nameQuotes: ["``", "[]"] };
const DOLLARS = { dollarQuotes: true };
const BACKSLASHES = { nameQuotes: ["``"], backslashEscapes: true, hashComments: true };
const SEEDED = { seed: 7, numRuns: 400 };

const split = (text, lexicon) => splitScript(text, lexicon, "case.sql").map(({ sql }) => sql);

const WHOLE = [
  [BRACKETS, "SELECT 'a;''b', \"c;\", `d;`, [e;'] /* ; */ FROM t -- ;\n WHERE '\\'"],
  [BRACKETS, "BEGIN"],
  [BRACKETS, "BEGIN IMMEDIATE TRANSACTION"],
  [BRACKETS, "CREATE TABLE event(begin INT, end INT, function TEXT)"],
  [BRACKETS, "CREATE VIEW v AS SELECT function , 1 + begin x FROM t"],
  [
    BRACKETS,
    "CREATE TEMP TRIGGER r AFTER INSERT ON t WHEN CASE 1 WHEN 1 THEN 1 END BEGIN SELECT CASE WHEN 1 THEN 2 END; SELECT 3; END",
  ],
  [
    BRACKETS,
    "create trigger r after update of begin on t begin update t set end = new.end, begin = 1; select begin from t; end",
  ],
  [
    DOLLARS,
    "CREATE FUNCTION f() RETURNS int AS $body$ BEGIN RETURN $$;$$; END $body$ LANGUAGE plpgsql",
  ],
  [
    DOLLARS,
    "CREATE FUNCTION f() RETURNS int LANGUAGE sql BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN 2 END; END",
  ],
  [DOLLARS, "CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)"],
  [DOLLARS, "SELECT E'\\';', a$b$, $1, 1 # 2 /* a /* ; */ ; */ , x[1]"],
  [BACKSLASHES, "SELECT 'a\\';', \"b\\\";\", 1--1 # ;\n, 2"],
  [BACKSLASHES, "/*!40101 SET NAMES utf8 */"],
  [BACKSLASHES, "BEGIN NOT ATOMIC SELECT 1; END"],
  [
    BACKSLASHES,
    "CREATE DEFINER=`a`@`b` PROCEDURE p() BEGIN IF 1 THEN BEGIN SELECT 1; END; END IF; CASE 1 WHEN 1 THEN SELECT 2; END CASE; END",
  ],
];

test.each(WHOLE)("one statement stays whole: %j %p", (lexicon, sql) => {
  expect(split(`${sql};;\n${sql}; SELECT 0 -- no semicolon`, lexicon)).toEqual([
    sql,
    sql,
    "SELECT 0",
  ]);
});

test("DELIMITER changes the terminator", () => {
  const script =
    "DELIMITER $$\nCREATE PROCEDURE p() BEGIN SELECT '$$'; END$$\ndelimiter ;\nSELECT 1\\G\nSELECT 2;";
  expect(split(script, BACKSLASHES)).toEqual([
    "CREATE PROCEDURE p() BEGIN SELECT '$$'; END",
    "SELECT 1",
    "SELECT 2",
  ]);
});

test("a client's commands are marked, and lines are counted", () => {
  const script =
    ".mode box\n\n-- it's\nSELECT t\n.c, \n.5;\n\\d t\nCOPY t FROM stdin;\nit's\n\\.\nSELECT 2";
  expect(splitScript(script, DOLLARS, "x").map(({ line, forClient }) => [line, forClient])).toEqual(
    [
      [1, true],
      [4, false],
      [7, true],
      [8, true],
      [11, false],
    ],
  );
});

test.each([
  ["SELECT 1;\nSELECT\n'a;", "case.sql, line 3: the ' that opens here is never closed"],
  ["SELECT 1 /* a", "line 1: the /* that opens"],
  ["\nCREATE TRIGGER r AFTER INSERT ON t BEGIN SELECT 1; SELECT 2;", "line 2: the BEGIN"],
  [`SELECT ${"(".repeat(2001)}`, "limit of 2000"],
])("a broken script is refused by line (%#)", (text, message) =>
  expect(() => split(text, BRACKETS)).toThrow(message),
);

const PIECES = [
  ";",
  "'",
  '"',
  "`",
  "--",
  "/*",
  "*/",
  "\n",
  "\\",
  "$$",
  "#",
  " END",
  " BEGIN ",
  "(",
  "é",
  "😀",
  ".x",
];
const awkward = fc.array(fc.constantFrom(...PIECES)).map((pieces) => pieces.join(""));
const gap = fc.oneof(
  fc.constantFrom("", " ", "\n", ";"),
  awkward.map((text) => `-- ${text.replaceAll("\n", "")}\n`),
  awkward.map((text) => `/* ${text.replace(/[*/]/g, "")} */`),
);

test.each([[BRACKETS], [DOLLARS], [BACKSLASHES]])("splitting undoes joining: %j", (lexicon) => {
  const inQuotes = (text) => (lexicon === BACKSLASHES ? text.replaceAll("\\", "\\\\") : text);
  const statement = fc.oneof(
    fc.constantFrom(...WHOLE.filter(([own]) => own === lexicon).map(([, sql]) => sql)),
    awkward.map(inQuotes).map((text) => `SELECT ${quoteString(text)} AS ${quoteName(text)}`),
  );
  const property = fc.property(fc.array(fc.tuple(gap, statement, gap)), (parts) => {
    expect(split(parts.map((part) => part.join(" ")).join(";"), lexicon)).toEqual(
      parts.map(([, sql]) => sql),
    );
  });
  fc.assert(property, SEEDED);
});

test("a real engine takes the split statements, and stores the same text", () => {
  const property = fc.property(fc.array(fc.tuple(awkward, gap)), (parts) => {
    const inserts = parts.map(
      ([text, between]) => `INSERT INTO t VALUES (${quoteString(text)});${between}`,
    );
    const script = `CREATE TABLE t(c); CREATE TABLE copy(c);
      CREATE TRIGGER r AFTER INSERT ON t BEGIN INSERT INTO copy VALUES (CASE WHEN 1 THEN new.c END); END; ${inserts.join("")}`;
    using database = new Database(":memory:");
    // A prepared statement runs only the first of several.
    for (const sql of split(script, BRACKETS)) database.prepare(sql).run();
    expect(database.query("SELECT c FROM copy ORDER BY rowid").values().flat()).toEqual(
      parts.map(([text]) => text),
    );
  });
  fc.assert(property, SEEDED);
});

test("any text is split into pieces of itself, or refused as bad input", () => {
  const property = fc.property(
    awkward,
    fc.constantFrom(BRACKETS, DOLLARS, BACKSLASHES),
    (text, lexicon) => {
      try {
        return split(text, lexicon).every((sql) => sql !== "" && text.includes(sql));
      } catch (error) {
        return error instanceof UsageError;
      }
    },
  );
  fc.assert(property, SEEDED);
});
