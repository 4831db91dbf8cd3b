/** What happens to a server in mid-run is no finding. What a statement does to it is one. */

import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { DEFAULT_LIMITS } from "../../../src/campaign/campaign.ts";
import { mariadb } from "../../../src/dialects/mariadb/index.ts";
import { FATAL_FEATURES, startMariadb, until } from "../../support/mariadb.ts";
import { norec, parseLines, scratchFolder, start } from "../../support/norec.ts";

const SAFELY = ["--disable", FATAL_FEATURES.join()];

let server = null;
let databases = [];

beforeAll(async () => {
  server = await startMariadb();
  databases = await server.databases();
}, 300_000);

afterAll(() => server.remove());

const guests = () =>
  server.query(`SELECT id, info FROM information_schema.processlist WHERE user = '${server.user}'`);

async function untilWorking() {
  const selects = async () =>
    Number((await server.query("SHOW GLOBAL STATUS LIKE 'Com_select'"))[0][1]);
  const first = await selects();
  await until(async () => (await selects()) > first + 1500);
}

async function killGuests(what) {
  for (const [id] of await guests()) await server.query(`KILL ${what} ${id}`).catch(() => {});
}

/**
 * Does something to the server while a campaign runs, which must go on afterwards and blame nobody.
 */
async function disturb(disturbance, { looksLikeCrash = false } = {}) {
  const cwd = scratchFolder();
  const settings =
    'duration = "2m"\nworkers = 1\nseed = 1\nstatement_timeout = "1s"\nflaky = "flaky.jsonl"';
  await Bun.write(
    join(cwd, "norec.toml"),
    `${settings}\n[[targets]]\nurl = "${server.url}?connect-timeout=1"`,
  );
  const { child, done } = start(["run", "norec.toml", ...SAFELY], { cwd });
  try {
    await untilWorking();
    await disturbance();
    await untilWorking();
  } finally {
    child.kill("SIGINT");
  }
  const { status, stdout, stderr } = await done;
  const flaky = await Bun.file(join(cwd, "flaky.jsonl"))
    .text()
    .catch(() => "");
  expect(
    parseLines(looksLikeCrash ? stdout : stdout + flaky).filter(
      ({ kind }) => kind === "crash" || kind === "hang",
    ),
  ).toEqual([]);
  expect(status).toBeLessThan(2);
  expect(await server.databases()).toEqual(databases);
  return stderr;
}

test.each(["SIGTERM", "SIGKILL"])(
  "a run outlasts a restart after %s",
  async (signal) => {
    // Even in an orderly shutdown, the server ends its connections without a word.
    const stderr = await disturb(() => server.restart(signal), { looksLikeCrash: true });
    expect(stderr).toContain("waiting for the target");
  },
  90_000,
);

test("a run outlasts a stall", async () => {
  const stderr = await disturb(async () => {
    process.kill(server.pid, "SIGSTOP");
    await Bun.sleep(5500);
    process.kill(server.pid, "SIGCONT");
  });
  expect(stderr).toContain("waiting for the target");
}, 90_000);

test("a run outlasts a lack of connections", async () => {
  const stderr = await disturb(async () => {
    const others = await Promise.all(Array.from({ length: 11 }, () => server.connect()));
    await others[0].query("SET GLOBAL max_connections = 10");
    // The worker may be between two connections, and is then refused as it is.
    const listed = `SELECT id FROM information_schema.processlist WHERE user = '${server.user}'`;
    for (const [id] of (await others[0].query(listed))[0])
      await others[0].query(`KILL CONNECTION ${id}`).catch(() => {});
    const refusals = async () =>
      Number((await others[0].query("SHOW STATUS LIKE 'Connection_errors_max%'"))[0][0][1]);
    await until(async () => (await refusals()) >= 3);
    await others[0].query("SET GLOBAL max_connections = DEFAULT");
    await Promise.all(others.map((connection) => connection.end()));
  });
  expect(stderr).toContain("waiting for the target");
}, 90_000);

test("a run outlasts an administrator who keeps killing its statements and connections", async () => {
  await disturb(async () => {
    for (let round = 0; round < 40; round++)
      await Bun.sleep(30).then(() => killGuests(round % 4 ? "QUERY" : "CONNECTION"));
  });
}, 90_000);

test("a run ends at its deadline if the server stays away, and says so", async () => {
  const { done } = start([
    "run",
    "--target",
    server.url,
    "--duration",
    "4s",
    "--workers",
    "1",
    ...SAFELY,
  ]);
  await untilWorking();
  await server.stop();
  const { status, stdout, stderr } = await done;
  await server.start();
  // The server has real bugs, and a finding comes first.
  expect(status).toBe(stdout ? 1 : 3);
  expect(stderr).toContain("did not come back");
  await norec(["sweep", "--target", server.url]);
  expect(await server.databases()).toEqual(databases);
}, 90_000);

test("a server that came back before is waited for at the end, and left clean", async () => {
  const { child, done } = start(["run", "--target", server.url, "--workers", "1", ...SAFELY]);
  await untilWorking();
  await server.restart();
  await untilWorking();
  await server.stop();
  child.kill("SIGINT");
  await Bun.sleep(4000);
  await server.start();
  expect((await done).stderr.includes("the target did not come back")).toBe(false);
  expect(await server.databases()).toEqual(databases);
}, 90_000);

test("a lost connection is blamed on the statement only if the server went with it", async () => {
  const target = { name: "", dialect: "mariadb", url: server.url, setup: [], expectedErrors: [] };
  const session = await mariadb.connect(target, { limits: DEFAULT_LIMITS, runId: "faults" });
  const interrupted = async (interruption) => {
    await session.reset();
    const outcomes = session.run(["SELECT 1", "SELECT sleep(4)", "SELECT 2"]);
    await until(async () => (await guests()).flat().includes("SELECT sleep(4)"));
    await interruption();
    return (await outcomes).map(({ failure, fromOutside }) => (fromOutside ? "outside" : failure));
  };
  expect(await interrupted(() => killGuests("CONNECTION"))).toEqual([
    undefined,
    "outside",
    "outside",
  ]);
  expect(await interrupted(() => server.restart("SIGKILL"))).toEqual([undefined, "crash", "crash"]);
  await session.close();
  expect(await server.databases()).toEqual(databases);
}, 90_000);
