import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { FATAL_FEATURES, startMariadb, until } from "../../support/mariadb.ts";
import { norec, parseLines, scratchFolder, start } from "../../support/norec.ts";
import { runUntil } from "../../support/run-until.ts";

let server = null;

beforeAll(async () => {
  // With this setting the server answers `IS NULL` differently in WHERE, by design.
  server = await startMariadb(["--init-connect=SET sql_auto_is_null = 1"]);
}, 300_000);

afterAll(() => server.remove());

test("a campaign finds the rounded index lookup, and its scripts show the same counts in the client", async () => {
  const rounds = ({ optimized }) =>
    /FROM t0 WHERE c0 = '?-?\d+\.\d*[1-9]/.test(optimized?.sql ?? "");
  const flags = ["--target", server.url, "--disable", FATAL_FEATURES.join()];
  const { status, findings } = await runUntil(flags, rounds);
  const counted = findings.filter(({ comparison }) => comparison === "count");
  expect(status).toBe(1);
  expect(counted.some(rounds)).toBe(true);
  for (const { script, optimized, reference } of counted) {
    const shown = await server.client(script);
    expect({ script, status: shown.status }).toEqual({ script, status: 0 });
    expect(shown.stdout.trim().split("\n").slice(-2).map(Number)).toEqual([
      optimized.result,
      reference.result,
    ]);
  }
}, 120_000);

test("a server's own sql_auto_is_null raises no alarm", async () => {
  const stdin = `CREATE TABLE t0(c0 INT AUTO_INCREMENT PRIMARY KEY); INSERT INTO t0 VALUES (NULL);
    SELECT * FROM t0 WHERE c0 IS NULL; SELECT * FROM t0 WHERE @@sql_auto_is_null;`;
  expect(await norec(["check", "-", "--target", server.url], { stdin })).toMatchObject({
    status: 0,
    stdout: "",
  });
}, 30_000);

test("a statement under which the server dies every time is a crash finding", async () => {
  const [cwd, fatal] = [scratchFolder(), "DO sleep(2)"];
  await Bun.write(
    join(cwd, "norec.toml"),
    `setup = "${fatal}"\n[[targets]]\nurl = "${server.url}"`,
  );
  const { child, done } = start(["run", "norec.toml", "--databases", "1", "--workers", "1"], {
    cwd,
  });
  const running = async () => (await server.query("SHOW PROCESSLIST")).flat().includes(fatal);
  // The first time is the check of the setup, before the run.
  await until(running);
  await until(async () => !(await running()));
  await until(async () => {
    if (await running()) await server.restart("SIGKILL");
    return child.exitCode !== null;
  });
  const { status, stdout } = await done;
  expect(parseLines(stdout)).toMatchObject([{ kind: "crash", statement: fatal, setup: [] }]);
  expect(status).toBe(1);
}, 60_000);
