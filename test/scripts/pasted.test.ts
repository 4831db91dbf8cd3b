import { expect, test } from "bun:test";
import { DIALECTS, DOLLARS, lossesOf, read, sqlOf } from "./support.ts";

const [TABLE, INDEX, QUERY] = [
  "CREATE TABLE t(a int)",
  "CREATE INDEX i ON t(a)",
  "SELECT * FROM t WHERE a < 'x'",
];
const SPLIT = "SELECT *\nFROM t";
const ALL = [TABLE, INDEX, QUERY];

test.each([
  [
    "inline code",
    `First \`${TABLE}\`, then {{${INDEX};}}. The \`CREATE INDEX\` breaks \`${QUERY};\`, it's odd`,
    ALL,
  ],
  ["one line", `Setup: ${TABLE}; and then ${INDEX}; Select it again: ${QUERY}; it's gone`, ALL],
  ["a colon and no semicolon", `Make it: ${TABLE}\nThen run: ${INDEX}.\nThen run ${QUERY};`, ALL],
  [
    "fences",
    `It's so:\n\`\`\`sql\n${TABLE}\n\`\`\`\n{code:sql}${INDEX}{code}\n~~~\n${QUERY}\n~~~`,
    ALL,
  ],
  ["lists", `1. ${TABLE};\n2) ${INDEX}\n- ${QUERY}\n- it fails`, ALL],
  ["line numbers", `1  ${TABLE};\n2  SELECT *\n3  FROM t;`, [TABLE, SPLIT]],
  ["a patch", `@@ -1 +1,3 @@\n+${TABLE};\n+SELECT *\n+FROM t;`, [TABLE, SPLIT]],
  [
    "mail",
    `From: a@b.c\nSubject: SELECT 1 FROM t\n\nAnn wrote:\n> > ${TABLE};\n> SELECT *\n> FROM t;\n> SELECT 'a\n> b';\n-- \nBob O'Neil`,
    [TABLE, SPLIT, "SELECT 'a\nb'"],
  ],
  [
    "encoded mail",
    "From: a\nContent-Transfer-Encoding: quoted-printable\n\nSELECT 1 =3D=\n 1;",
    ["SELECT 1 = 1"],
  ],
  [
    "chat",
    `[10:01] <ann> ${TABLE};\n[10:02] <ann> SELECT *\n[10:02] <ann> FROM t;\n10:03 Bob Ray: that's odd\nbob: ${INDEX};`,
    [TABLE, SPLIT, INDEX],
  ],
  [
    "HTML",
    `<p>It's so:</p><pre><code class="sql">${TABLE};\n<b>${INDEX}</b>;\nSELECT * FROM t WHERE a &lt; &#39;x&#39;</code></pre>\nSELECT '&lt;<p>';`,
    [...ALL, "SELECT '&lt;<p>'"],
  ],
  [
    "entities",
    "SELECT *\nFROM t WHERE a &lt; 1\nAND a &gt; 0;",
    ["SELECT *\nFROM t WHERE a < 1\nAND a > 0"],
  ],
  [
    "typography",
    "\u200bSELECT\u00a0“a” FR\u200bOM t WHERE a=‘it’s; x’ OR a = –7 OR a = '‘–\u00a0’';",
    [`SELECT "a" FROM t WHERE a='it’s; x' OR a = -7 OR a = '‘–\u00a0’'`],
  ],
  ["a shell", `$ client db "${TABLE}"\n$ client <<EOF\n${INDEX};\nEOF`, [TABLE, INDEX]],
  [
    "sqlite3",
    `${TABLE};\nsqlite> .schema\n${TABLE};\nsqlite> SELECT *\n   ...> FROM t;\n-7\nsqlite> SELECT b;\nParse error: no such column: b\n  SELECT b;\n         ^--- error here\nsqlite>`,
    [TABLE, SPLIT, "SELECT b"],
  ],
  [
    "psql",
    `a=# BEGIN;\nBEGIN\na=*# ${TABLE};\nCREATE TABLE\na=> SELECT *\na-> FROM t;\n a\n---\n(0 rows)\n\na=# SELECT 'a\na'# b';\nERROR:  no\nLINE 1: SELECT 1;\na=# \\c b\n${INDEX};`,
    ["BEGIN", TABLE, SPLIT, "SELECT 'a\nb'", INDEX],
  ],
  [
    "mariadb",
    `MariaDB [(none)]> use a\nDatabase changed\nmysql> SELECT *\n    -> FROM t\\G\n+---+\n| ${TABLE}; |\nuse b\n${INDEX};`,
    [SPLIT, INDEX],
  ],
  [
    "cockroach",
    `root@localhost:26257/db> ${TABLE};\nCREATE TABLE\n\nTime: 3ms\nroot@:26257/db  OPEN> SELECT *\n   -> FROM t;`,
    [TABLE, SPLIT],
  ],
  ["duckdb", `D ${TABLE};\nmemory D SELECT *\n· FROM t;\n┌───┐\n│ a │`, [TABLE, SPLIT]],
  ["colours", `\x1b[1m${TABLE};\x1b[0m\nSELECT '\x1b[0m';`, [TABLE, "SELECT '\x1b[0m'"]],
  [
    "no semicolons",
    `${TABLE}\nINSERT INTO t\nSELECT 1\nUNION\nSELECT 2\nUPDATE t\nSET a = 1\nANALYZE TABLE t\n${SPLIT}\n-7\n(1 row)`,
    [
      TABLE,
      "INSERT INTO t\nSELECT 1\nUNION\nSELECT 2",
      "UPDATE t\nSET a = 1",
      "ANALYZE TABLE t",
      SPLIT,
    ],
  ],
])("%s", (_, text, expected) => {
  for (const dialect of DIALECTS) {
    expect(sqlOf(text, dialect)).toEqual(expected);
    expect(lossesOf(text, dialect)).toEqual([]);
  }
});

test("what is skipped is named by line, in ranges", () => {
  expect(
    read(`Hello,\nit's so:\n\n-- a comment\n${TABLE};\n.mode box\n.read more.sql\n${QUERY}`),
  ).toEqual({
    statements: [
      { sql: TABLE, line: 5 },
      { sql: QUERY, line: 8 },
    ],
    skipped: [
      { line: 1, lastLine: 2, reason: "it is prose" },
      { line: 6, lastLine: 6, reason: "it is a command for a client" },
      { line: 7, lastLine: 7, reason: "it reads another file", matters: true },
    ],
  });
});

test.each([
  ["INSERT INTO t VALUES ('a);", "the ' that opens"],
  ['INSERT INTO t VALUES ("a);', 'the " that opens'],
  ["SELECT 1 /* a;", "the /* that opens"],
  ["/* a", "the /* that opens"],
  ["DO $x$ a;", "the $x$ that opens"],
  ["CREATE TRIGGER r AFTER INSERT ON t BEGIN SELECT 1;", "BEGIN has no"],
  [`SELECT ${"(".repeat(2002)}1;`, "limit of 2000"],
  ["I ran CREATE INDEX j ON t(a) and it was slow", "could not be made out"],
  ["COPY t FROM '/a.csv';", "another file"],
])("a statement that cannot be read costs no other (%#)", (broken, cause) => {
  const text = `${TABLE};\n${broken}\n${INDEX};\n${QUERY};\n`;
  expect(sqlOf(text, DOLLARS)).toEqual(ALL);
  expect(lossesOf(text, DOLLARS)).toEqual([[2, expect.stringContaining(cause)]]);
});
