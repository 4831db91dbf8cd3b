import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { BACKSLASHES, DOLLARS, lossesOf, read, sqlOf } from "./support.ts";

const failing = (text, dialect) =>
  read(text, dialect).statements.flatMap(({ sql, expectsError }) => (expectsError ? [sql] : []));

test("a dump with COPY", () => {
  const text = String.raw`-- PostgreSQL database dump
\restrict abc
SET statement_timeout = 0;
SET client_encoding = 'UTF8';
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
ALTER TABLE public.t OWNER TO ann;
ALTER TABLE public.t ALTER COLUMN a ADD GENERATED ALWAYS AS IDENTITY (START WITH 1);
COPY public.t (a, b) FROM stdin;
1${"\t"}it's\n\\N\303\251
2${"\t"}\N
\.
COPY u FROM stdin WITH (FORMAT csv, HEADER, DELIMITER ';');
a;b
"x;""
y";
"";2
\.
\unrestrict abc`;
  expect(sqlOf(text, DOLLARS).toSpliced(1, 1)).toEqual([
    "SET check_function_bodies = false",
    "INSERT INTO public.t (a, b) OVERRIDING SYSTEM VALUE VALUES ('1', 'it''s\n\\Né'), ('2', NULL)",
    `INSERT INTO u VALUES ('x;"\ny', NULL), ('', '2')`,
  ]);
  expect(read(text, DOLLARS).skipped).toEqual([
    { line: 7, lastLine: 7, reason: "it sets owners or privileges" },
  ]);
});

test("COPY is cut into batches, and may lack its end mark", () => {
  const sizes = (row, count) =>
    sqlOf(`COPY t FROM stdin;\n${`${row}\n`.repeat(count)}SELECT 1;`, DOLLARS).map(
      (sql) => sql.split("(").length - 1,
    );
  expect(sizes("1", 1001)).toEqual([500, 500, 1, 0]);
  expect(sizes("x".repeat(90_000), 3)).toEqual([2, 1, 0]);
});

test("a dump with versioned comments", () => {
  const text = `/*M!999999\\- enable the sandbox mode */ 
-- MariaDB dump 10.19
/*!40101 SET NAMES utf8mb4 */;
/*!40014 SET FOREIGN_KEY_CHECKS=0 */;
USE \`shop\`;
LOCK TABLES \`t\` WRITE;
/*!40000 ALTER TABLE \`t\` DISABLE KEYS */;
INSERT INTO \`t\` VALUES
(1,'a\\'; /*!1 */');
UNLOCK TABLES;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=\`a\`@\`b\`*/ /*!50003 TRIGGER r BEFORE INSERT ON t FOR EACH ROW BEGIN
SET NEW.a = 1; END */;;
DELIMITER ;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=\`a\`@\`b\` SQL SECURITY DEFINER */
/*!50001 VIEW v AS select 1 */;`;
  expect(sqlOf(text, BACKSLASHES)).toEqual([
    "SET FOREIGN_KEY_CHECKS=0",
    "INSERT INTO `t` VALUES\n(1,'a\\'; /*!1 */')",
    "CREATE TRIGGER r BEFORE INSERT ON t FOR EACH ROW BEGIN\nSET NEW.a = 1; END",
    "CREATE ALGORITHM=UNDEFINED\nSQL SECURITY DEFINER\nVIEW v AS select 1",
  ]);
});

test("a dumped virtual table can be queried at once", () => {
  const text = `PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
PRAGMA writable_schema=ON;
INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql)VALUES('table','f','f',0,'CREATE VIRTUAL TABLE f USING fts5(a)');
PRAGMA writable_schema=OFF;
COMMIT;`;
  using database = new Database(":memory:");
  for (const sql of sqlOf(text)) database.run(sql);
  expect(database.query("SELECT count(*) FROM f").values()).toEqual([[0]]);
});

test("sqllogictest", () => {
  const text = `# It's a test
hash-threshold 8

statement ok
CREATE TABLE t(a); CREATE TABLE u(a)

skipif sqlite # no such thing
statement ok
SELECT 0

onlyif mysql
halt

loop i 0 2

foreach v a b

onlyif i=1
statement count 1
INSERT INTO t VALUES (\${i}, '\${v}')

endloop

endloop

statement error no such
SELECT b
----
SELECT 9;

query T rowsort label
SELECT a
  FROM t
----
----
SELECT 9;

SELECT 9;
----
----

halt

query I
SELECT 9`;
  expect(sqlOf(text)).toEqual([
    "CREATE TABLE t(a)",
    "CREATE TABLE u(a)",
    "INSERT INTO t VALUES (1, 'a')",
    "INSERT INTO t VALUES (1, 'b')",
    "SELECT b",
    "SELECT a\n  FROM t",
  ]);
  expect(failing(text)).toEqual(["SELECT b"]);
  expect(read(text).skipped).toEqual([]);
});

test("mysqltest", () => {
  const text = `--source include/have_innodb.inc
--echo # It's a test; SELECT 9;
let $n= 2;
while ($n)
{
  eval INSERT INTO t VALUES ($n, ';');
  if ($n == 1) {
    --eval SELECT $n
  }
  dec $n;
}
--error ER_BAD_FIELD_ERROR,1054
SELECT b;
connect (one,localhost,root,,);
connection one;
delimiter |;
CREATE PROCEDURE p() BEGIN SELECT 1; END|
delimiter ;|
--write_file $DIR/a
SELECT 9;
EOF
let $id= \`SELECT max(a) FROM t\`;
eval DELETE FROM t WHERE a = $id;
--source fill.inc
send SELECT 3;
reap;`;
  expect(sqlOf(text, BACKSLASHES)).toEqual([
    "INSERT INTO t VALUES (2, ';')",
    "INSERT INTO t VALUES (1, ';')",
    "SELECT 1",
    "SELECT b",
    "CREATE PROCEDURE p() BEGIN SELECT 1; END",
    "SELECT 3",
  ]);
  expect(failing(text, BACKSLASHES)).toEqual(["SELECT b"]);
  expect(lossesOf(text, BACKSLASHES)).toEqual([
    [23, "$id has no known value"],
    [24, "it reads another file"],
  ]);
  expect(lossesOf("while (1)\n{\nSELECT 1;\n}", BACKSLASHES)).toEqual([
    [1, "the loop was cut short"],
  ]);
});

test("a regression script with variables", () => {
  const text = String.raw`\set n 3
\set s 'it''s'
SELECT :n, :'s', a::n, b[1:n], ':n' \g
SELECT max(a) AS m FROM t \gset
DELETE FROM t WHERE a = :m;
\if false
SELECT 9;
\else
SELECT 2;
\endif
\i more.sql`;
  expect(sqlOf(text, DOLLARS)).toEqual([
    "SELECT 3, 'it''s', a::n, b[1:n], ':n'",
    "SELECT max(a) AS m FROM t",
    "SELECT 2",
  ]);
  expect(lossesOf(text, DOLLARS)).toEqual([
    [5, ":m has no known value"],
    [11, "it reads another file"],
  ]);
});

test("a fuzzer's log", () => {
  const text = `--java.lang.AssertionError: SELECT * FROM t0 WHERE c0;
--\tat sqlancer.Main.run(Main.java:1)
-- seed value: 12
DROP DATABASE IF EXISTS database0;
CREATE DATABASE database0;
\\c database0;
CREATE TABLE t0(c0 INT); -- 2ms;`;
  expect(sqlOf(text, DOLLARS)).toEqual(["CREATE TABLE t0(c0 INT)", "SELECT * FROM t0 WHERE c0"]);
  expect(lossesOf(text, DOLLARS)).toEqual([]);
});
