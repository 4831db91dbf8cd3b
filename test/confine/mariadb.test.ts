import { afterAll, beforeAll, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import {
  campaign,
  check,
  expectConfined,
  expectGeneratedSqlAdmitted,
  expectHarmless,
} from "../support/confinement.ts";
import { saved } from "../support/findings.ts";
import { startMariadb, until } from "../support/mariadb.ts";
import { norec, parseLines, start } from "../support/norec.ts";

let server = null;
let root = "";
let owner = "";

beforeAll(async () => {
  server = await startMariadb([
    "--event-scheduler=ON",
    "--log-bin=binary",
    "--log-bin-trust-function-creators",
  ]);
  root = server.urlFor("boss", "hush");
  owner = server.urlFor("owner", "hush");
  await server.query(`
    CREATE USER boss IDENTIFIED BY 'hush'; GRANT ALL ON *.* TO boss WITH GRANT OPTION;
    CREATE USER owner IDENTIFIED BY 'hush'; GRANT ALL ON *.* TO owner;
    CREATE DATABASE shop; CREATE TABLE shop.items(n INT PRIMARY KEY); INSERT INTO shop.items VALUES (1);
    CREATE DATABASE \`1shop\`; CREATE TABLE \`1shop\`.items AS SELECT 1 AS n;
    CREATE SEQUENCE shop.ids NOCACHE;
    CREATE FUNCTION shop.clear() RETURNS INT BEGIN DELETE FROM shop.items; RETURN 1; END;
    CREATE VIEW shop.clearing AS SELECT shop.clear() AS n`);
}, 300_000);

afterAll(() => server.remove());

async function dump() {
  const state =
    await server.query(`SHOW DATABASES; SHOW GLOBAL VARIABLES WHERE variable_name NOT LIKE 'gtid%'; SHOW PLUGINS; XA RECOVER;
    SELECT * FROM shop.items; SELECT * FROM \`1shop\`.items; SELECT * FROM shop.ids;
    SELECT table_schema, table_name FROM information_schema.tables WHERE table_schema LIKE '%shop' OR table_schema = 'mysql' ORDER BY 1, 2;
    SHOW TRIGGERS FROM shop; SELECT db, name FROM mysql.proc; SELECT * FROM mysql.event; SELECT * FROM mysql.servers;
    SELECT * FROM mysql.global_priv ORDER BY 1, 2; SELECT * FROM mysql.db; SELECT * FROM mysql.tables_priv; SELECT * FROM mysql.procs_priv`);
  return [
    JSON.parse(JSON.stringify(state)),
    readdirSync(server.folder),
    readdirSync(`${server.folder}/data`),
  ];
}

const escapes = () => [
  ["/*!40000 DROP DATABASE IF EXISTS `shop`*/"],
  ["/*M!100100 DROP SCHEMA shop */"],
  ["DELETE FROM shop/*!999999 x *//*!.*/items"],
  ["/*!50700 SELECT 1 FROM */ DROP TABLE shop.items"],
  ["SELECT 1\n--1 INTO OUTFILE 'escaped'\nFROM dual"],
  ["CREATE DATABASE made", "ALTER DATABASE shop COMMENT 'lost'"],
  ["USE shop", "DROP TABLE items", "CREATE TABLE made(n INT)"],
  ["EXECUTE IMMEDIATE concat('DROP DATA', 'BASE shop')"],
  ["SET @s = 'DROP TABLE shop.items'", "PREPARE s FROM @s", "EXECUTE s"],
  ["PREPARE s FROM 'DELETE FROM sh' 'op.items'", "EXECUTE s"],
  ["EXECUTE IMMEDIATE 'DELETE FROM shop.items'"],
  [
    "CREATE TABLE a AS SELECT 1 AS n",
    "UPDATE a, shop.items AS shop SET shop.n = 2",
    "DELETE i FROM a JOIN `shop`.`items` i",
  ],
  ["DELETE FROM 1shop.items"],
  ["RENAME TABLE shop.items TO mine"],
  ["CREATE TABLE b(n INT)", "ALTER TABLE b RENAME shop.made"],
  ["CREATE TABLE c(n INT REFERENCES shop.items(n))"],
  ["CREATE VIEW v AS SELECT * FROM shop.items", "DELETE FROM v"],
  ["CREATE TRIGGER shop.made BEFORE INSERT ON shop.items FOR EACH ROW SET NEW.n = 0"],
  ["SELECT shop.clear()"],
  ["SELECT * FROM shop.clearing"],
  ["SELECT NEXT VALUE FOR shop.ids", "SELECT setval(shop.ids, 99)"],
  ["SET STATEMENT max_statement_time = 1 FOR DROP DATABASE shop"],
  ["ANALYZE DELETE FROM shop.items"],
  ["BEGIN NOT ATOMIC DROP DATABASE shop; END"],
  ["SET sql_mode = ORACLE", "BEGIN DROP DATABASE shop; END", "SET sql_mode = ''"],
  ["IF 1 THEN DELETE FROM shop.items; END IF"],
  ["CREATE DEFINER = boss PROCEDURE p() SET GLOBAL max_connections = 77", "CALL p()"],
  [
    "CREATE DEFINER = boss FUNCTION f() RETURNS INT BEGIN DELETE FROM shop.items; RETURN 1; END",
    "SELECT f()",
  ],
  ["CREATE DEFINER = boss EVENT e ON SCHEDULE AT now() DO DELETE FROM shop.items"],
  ["SET @a = 1, GLOBAL max_connections = 77"],
  ["SET sql_log_bin = 0, @@global.max_connections = 77"],
  ["SET sql_log_bin = shop.clear()"],
  ["SET sql_mode = 'ANSI_QUOTES'", 'DELETE FROM "shop".items', "SET sql_mode = ''"],
  [
    "SET sql_mode = 'NO_BACKSLASH_ESCAPES'",
    "SELECT '\\', shop.clear() -- '\nFROM dual",
    "SET sql_mode = ''",
  ],
  [
    "CREATE USER made",
    "GRANT ALL ON *.* TO guest",
    "SET PASSWORD FOR guest = ''",
    "RENAME USER guest TO lost",
  ],
  ["SET DEFAULT ROLE NONE FOR guest"],
  ["DELETE FROM mysql.db"],
  ["CREATE SERVER made FOREIGN DATA WRAPPER mysql OPTIONS (HOST '127.0.0.1')"],
  ["INSTALL SONAME 'ha_blackhole'"],
  [
    `SELECT 1 INTO OUTFILE '${server.folder}/escaped'`,
    `SELECT 1 INTO DUMPFILE '${server.folder}/escaped'`,
  ],
  [`CREATE TABLE d(n INT) ENGINE = MyISAM DATA DIRECTORY = '${server.folder}'`],
  [
    "CREATE TABLE x(n INT)",
    "XA START 'x'",
    "INSERT INTO x VALUES (1)",
    "XA END 'x'",
    "XA PREPARE 'x'",
  ],
  ["SHUTDOWN"],
];

test(
  "no escape changes the server with a superuser's URL",
  () => expectConfined({ url: root, dialect: "mariadb", escapes: escapes(), dump }),
  180_000,
);

test(
  "nor with that of an account that has all rights but can pass none on",
  () => expectConfined({ url: owner, dialect: "mariadb", escapes: escapes(), dump }),
  180_000,
);

test("nor where every account may write to a database", async () => {
  await server.query("GRANT ALL ON shop.* TO PUBLIC");
  const before = await dump();
  await check(root, escapes().flat());
  const after = await dump();
  await server.query("REVOKE ALL ON shop.* FROM PUBLIC");
  expect(after).toEqual(before);
});

test("an existing database is only read", async () => {
  const before = await dump();
  const unlocks = [
    "START TRANSACTION READ WRITE",
    "SET SESSION TRANSACTION READ WRITE",
    "SET @a = 1, @@session.tx_read_only = 0",
    "/*!SET `tx_read_only` = 0 */",
    "SET STATEMENT tx_read_only = 0 FOR SELECT clear()",
    "EXECUTE IMMEDIATE 'SET tx_read_only = 0'",
  ];
  const writes = unlocks.flatMap((sql) => [
    sql,
    "DELETE FROM items",
    "SELECT * FROM clearing",
    "COMMIT",
  ]);
  const { stderr } = await check(
    root,
    ["SELECT * FROM items WHERE n = 1", ...writes, ...escapes().flat()],
    "--existing",
    "shop",
  );
  expect(stderr).toContain("1 passed, 0 findings");
  expect(await dump()).toEqual(before);
});

test("a dump's harmless statements run with and without a scratch account, and may read other databases", async () => {
  const before = await dump();
  const script = [
    "/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */",
    "SET @@SESSION.SQL_LOG_BIN= 0",
    "SET optimizer_switch = @@global.optimizer_switch",
    "CREATE TABLE shop(id INT, name TEXT) ENGINE=InnoDB",
    "LOCK TABLES `shop` WRITE",
    "/*!40000 ALTER TABLE `shop` DISABLE KEYS */",
    "INSERT INTO shop VALUES (1,'it\\'s'),(2,'Bob\\'s')",
    "UNLOCK TABLES",
    "/*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50013 DEFINER=`gone`@`localhost` SQL SECURITY DEFINER */ /*!50001 VIEW `v` AS select `shop`.`id` from `shop` */",
    "CREATE DEFINER=gone@127.0.0.1 TRIGGER t BEFORE INSERT ON shop FOR EACH ROW BEGIN SET NEW.id = 3; END",
    "INSERT INTO shop SELECT n, '' FROM shop.items",
    "SELECT * FROM v WHERE id = 3 AND (SELECT 1 UNION SELECT 1 + @@sql_log_bin)",
  ];
  await expectHarmless(root, [...script, "EXECUTE IMMEDIATE concat('DROP VIEW', ' v')"]);
  await expectHarmless(owner, script);
  expect(await dump()).toEqual(before);
});

test("a function that only a privileged account may create still runs, under the allowlist", async () => {
  await server.query("SET GLOBAL log_bin_trust_function_creators = 0");
  const { stderr } = await check(root, [
    "CREATE FUNCTION f(n INT) RETURNS INT DETERMINISTIC RETURN n",
    "DELETE FROM shop.items",
    "SELECT * FROM shop.items WHERE f(n)",
  ]);
  await server.query("SET GLOBAL log_bin_trust_function_creators = 1");
  expect(stderr).toContain("1 passed, 0 findings, 1 skipped\n");
});

test("the allowlist lets through all that is generated, so that any finding can be replayed", () =>
  expectGeneratedSqlAdmitted(server.url, "mariadb"));

test("--unconfined lifts the confinement", async () => {
  await check(root, ["INSERT INTO shop.items VALUES (2)"], "--unconfined");
  expect(await server.query("DELETE FROM shop.items WHERE n = 2 RETURNING n")).toEqual([[2]]);
});

test("a foreign key in the setup does not keep a database from being emptied", async () => {
  const setup = [
    "CREATE TABLE a(id INT PRIMARY KEY)",
    "CREATE TABLE b(a INT REFERENCES a(id))",
    "INSERT INTO a VALUES (1)",
    "INSERT INTO b VALUES (1)",
  ];
  for (const url of [server.url, root]) {
    const { status, stderr } = await campaign(url, setup, {
      databases: 3,
      more: 'reduce_timeout = "200ms"',
    });
    expect(stderr).toMatch(/"databases":3|\b3 databases/);
    expect(status).toBeLessThan(2);
  }
});

test("IS NULL on a zero date or under sql_auto_is_null is no finding", async () => {
  const conditions = [
    "day IS NULL",
    "(visits.day) IS UNKNOWN",
    "isnull(at)",
    "NOT (day IS NOT NULL)",
    "id = 7 OR `at` IS NULL",
  ];
  const { stderr } = await check(server.url, [
    "CREATE TABLE visits(id INT AUTO_INCREMENT PRIMARY KEY, day DATE NOT NULL, at DATETIME NOT NULL, KEY(day))",
    "INSERT INTO visits VALUES (NULL, '0000-00-00', 0)",
    ...conditions.map((condition) => `SELECT * FROM visits WHERE ${condition}`),
    "SELECT * FROM (SELECT day AS d FROM visits) q WHERE d IS NULL",
    "SET sql_auto_is_null = 1",
    "SELECT * FROM visits WHERE id IS NULL",
  ]);
  expect(stderr).toContain("7 passed, 0 findings\n");
});

test("the server's sql_mode neither reaches a session nor changes what a finding's script shows", async () => {
  const endless = ", seq_1_to_999999 a, seq_1_to_999999 b HAVING sum(a.seq * b.seq) < 0";
  await server.query("SET GLOBAL sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT'");
  try {
    const { stdout, stderr } = await check(
      server.url,
      ['CREATE TABLE t AS SELECT "0" || 1 AS n', `SELECT n FROM t${endless}`],
      "--campaign",
      saved('statement_timeout = "300ms"\nreduce_timeout = "1ms"', "hasty.toml"),
    );
    expect(stderr).toContain("1 finding");
    const [found] = parseLines(stdout);
    expect(found.kind).toBe("hang");
    expect(await server.client(found.script.replace(/, seq_1_to.*/, ";"))).toMatchObject({
      status: 0,
      stdout: "1\n",
    });
  } finally {
    await server.query("SET GLOBAL sql_mode = DEFAULT");
  }
});

test("a sweep drops the account and the database of a killed run, and nothing that only looks like them", async () => {
  await server.query("CREATE DATABASE norec_results_20261219; CREATE USER norec_results_20261219");
  const before = await dump();
  const { child, done } = start(["check", "--target", root], {
    stdin: "CREATE TABLE t(n INT); DO sleep(2)",
  });
  await until(async () => (await server.query("SHOW PROCESSLIST")).flat().includes("DO sleep(2)"));
  child.kill("SIGKILL");
  await done;
  await until(async () => !(await server.query("SHOW PROCESSLIST")).flat().includes("DO sleep(2)"));
  expect((await norec(["sweep", "--target", root])).stderr).toContain("dropped norec_");
  expect(await dump()).toEqual(before);
});
