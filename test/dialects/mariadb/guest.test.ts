/**
 * Logging in, and leaving a server as it was. The server speaks German, so nothing can depend on
 * its messages.
 */

import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { FATAL_FEATURES, startMariadb, until } from "../../support/mariadb.ts";
import { norec, scratchFolder, start } from "../../support/norec.ts";
import { runUntil } from "../../support/run-until.ts";

const folder = scratchFolder();
const BRIEFLY = [
  "--databases",
  "1",
  "--seed",
  "guest",
  "--workers",
  "1",
  "--disable",
  FATAL_FEATURES.join(),
];
const STATE = `SHOW DATABASES; SHOW GLOBAL VARIABLES; CHECKSUM TABLE shop.\`the \`\`items\`;
  SELECT * FROM mysql.table_stats; SELECT * FROM mysql.column_stats; SELECT * FROM mysql.index_stats;
  SELECT database_name, table_name FROM mysql.innodb_table_stats WHERE database_name <> 'shop'`;
let [server, before] = [];

function certificate(name) {
  const [key, cert] = [join(folder, `${name}.key`), join(folder, `${name}.pem`)];
  const request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=norec -addext".split(
    " ",
  );
  expect(
    Bun.spawnSync([...request, "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert])
      .success,
  ).toBe(true);
  return { key, cert };
}

const [own, foreign] = [certificate("own"), certificate("foreign")];
const scratch = async () =>
  (await server.databases()).filter((name) => /^norec_\w{10}_/.test(name));
const run = (url, flags = BRIEFLY, env = {}) => norec(["run", "--target", url, ...flags], { env });

async function expectTested(url, env) {
  const { status, stderr } = await run(url, BRIEFLY, env);
  expect(stderr).toContain("testing mariadb");
  expect(status).toBeLessThan(2);
}

async function expectRefused(url, cause) {
  const { status, stdout, stderr } = await run(url);
  expect(stderr.trim().split("\n")).toEqual([expect.stringMatching(cause)]);
  expect(stderr).not.toMatch(/hush|4711/);
  expect({ status, stdout }).toEqual({ status: 3, stdout: "" });
}

beforeAll(async () => {
  server = await startMariadb([
    "--lc-messages=de_DE",
    `--ssl-cert=${own.cert}`,
    `--ssl-key=${own.key}`,
  ]);
  await server.query(`
    CREATE USER reader IDENTIFIED BY 'hush'; CREATE USER careful IDENTIFIED BY 'hush' REQUIRE SSL;
    CREATE DATABASE shop; CREATE DATABASE norec_notes;
    GRANT SELECT ON shop.* TO reader; GRANT ALL ON \`norec\\_%\`.* TO careful;
    CREATE TABLE shop.\`the \`\`items\`(
      id INT PRIMARY KEY, \`order\` INT, name VARCHAR(9), sold DATE NOT NULL, spot POINT, KEY(\`order\`));
    INSERT INTO shop.\`the \`\`items\` SELECT seq, seq % 4, concat('a\\\\', seq % 3), '0000-00-00', NULL FROM shop.seq_1_to_20`);
  before = await server.query(STATE);
}, 300_000);

afterEach(async () => expect(await server.query(STATE)).toEqual(before));
afterAll(() => server.remove());

test("a wrong password, a missing privilege and a missing server each give one message and status 3", async () => {
  await expectRefused(
    server.urlFor(server.user, "hush"),
    /refuses the user "guest".*1045.*password/,
  );
  await expectRefused(
    server.urlFor("reader", "hush"),
    /cannot create a scratch database.*GRANT ALL/,
  );
  await expectRefused(
    `mariadb://u:hush@/?socket=${folder}/none`,
    /cannot connect to MariaDB at .*none/,
  );
}, 30_000);

test("a Unix socket and MYSQL_PWD work", async () => {
  await expectTested(`mysql://${server.user}@/?socket=${server.socket}`, {
    MYSQL_PWD: server.password,
  });
}, 30_000);

test("TLS is used where it is offered, and verified as far as the URL asks", async () => {
  const url = server.urlFor("careful", "hush");
  await expectTested(url);
  await expectTested(`${url}?ssl-ca=${own.cert}&ssl-mode=VERIFY_IDENTITY`);
  await expectRefused(`${url}?ssl-mode=DISABLED`, /refuses the user/);
  await expectRefused(`${url}?ssl-ca=${foreign.cert}`, /certificate/);
  await expectRefused(
    `${url.replace("127.0.0.1", "localhost")}?ssl-ca=${own.cert}&ssl-mode=VERIFY_IDENTITY`,
    /cert/,
  );
}, 30_000);

test("Ctrl-C leaves nothing behind, and a sweep meanwhile takes nothing away", async () => {
  const { child, done } = start([
    "run",
    "--target",
    server.url,
    "--duration",
    "60s",
    "--disable",
    FATAL_FEATURES.join(),
    "--workers",
    "2",
  ]);
  await until(async () => (await scratch()).length === 2);
  expect((await norec(["sweep", "--target", server.url])).stderr).toContain(
    "nothing was left behind",
  );
  child.kill("SIGINT");
  await done;
}, 60_000);

test("a sweep drops what a killed run left, and nothing else", async () => {
  const script = { stdin: "CREATE TABLE t0(c0 INT); DO sleep(1);" };
  const { child, done } = start(["check", "-", "--target", server.url], script);
  await until(async () => (await server.query("SHOW PROCESSLIST")).flat().includes("DO sleep(1)"));
  child.kill("SIGKILL");
  await done;
  const left = await scratch();
  expect(left).toHaveLength(1);
  await until(async () => (await server.query(`SELECT is_free_lock('${left[0]}')`))[0][0] === 1);
  expect((await norec(["sweep", "--target", server.url])).stderr).toContain(`dropped ${left[0]}`);
}, 60_000);

test("an existing database is queried by a user who can only read it", async () => {
  const summary = join(folder, "summary.json");
  const flags = [
    "--target",
    server.urlFor("reader", "hush"),
    "--existing",
    "shop",
    "--disable",
    FATAL_FEATURES.join(),
    "--summary",
    summary,
  ];
  const { findings } = await runUntil(flags, () => true);
  const { checks, statements, rejected } = await Bun.file(summary).json();
  expect(checks).toBeGreaterThan(0);
  expect(rejected / statements).toBeLessThan(0.1);
  expect(findings.length).toBeGreaterThan(0);
  for (const { needsDatabase, script } of findings) {
    expect(needsDatabase).toBe("shop");
    expect(script).not.toContain("`sold`");
  }
  expect(JSON.stringify(findings)).not.toContain("hush");
}, 60_000);

test("an existing database cannot be written even by an administrator's campaign", async () => {
  const campaign = join(folder, "writes.toml");
  const target = `url = "mariadb://root@/?socket=${server.socket}"\nexisting = "shop"`;
  await Bun.write(campaign, `setup = "DROP TABLE \`the \`\`items\`"\n[[targets]]\n${target}`);
  const { status, stderr } = await norec(["run", campaign]);
  expect(stderr).toContain("refuses");
  expect(status).toBe(2);
}, 30_000);
