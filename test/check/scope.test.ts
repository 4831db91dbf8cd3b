import { expect, test } from "bun:test";
import { actsOnServer, foreignObjectIn } from "../../src/check/scope.ts";
import { outline } from "../../src/sql/outline.ts";

const tokens = (sql) => outline(sql, { nameQuotes: ["``"] });

test.each([
  "USE db0",
  "drop database if exists db0",
  "CREATE OR REPLACE SCHEMA s",
  "SET @@global.x = 1",
  "SET search_path TO s",
])("%p acts on the server", (sql) => expect(actsOnServer(tokens(sql))).toBe(true));

test.each([
  "CREATE TABLE IF NOT EXISTS s.t(c INT)",
  "DROP TABLE a, s.t",
  "TRUNCATE s.t",
  "INSERT INTO s.t VALUES (1)",
  "INSERT s.t VALUES (1)",
  "UPDATE s.t SET c = 1",
  "WITH d AS (DELETE FROM s.t RETURNING *) SELECT * FROM d",
  "CREATE UNIQUE INDEX i ON s.t(c)",
  "ALTER TABLE t RENAME TO s.t",
])("%p changes an object elsewhere", (sql) => expect(foreignObjectIn(tokens(sql))).toBe("s.t"));

test.each([
  "SET enable_seqscan = off",
  "CREATE TABLE t AS SELECT a.c FROM s.a JOIN b ON a.c = b.c",
  "UPDATE t SET t.c = 1.5 WHERE t.c = 'DROP TABLE s.t'",
  "INSERT INTO t VALUES (1) ON DUPLICATE KEY UPDATE t.c = 2",
  "CREATE TRIGGER r BEFORE INSERT ON t FOR EACH ROW SET new.c = 1",
])("%p stays in the scratch space", (sql) => {
  expect([actsOnServer(tokens(sql)), foreignObjectIn(tokens(sql))]).toEqual([false, undefined]);
});
