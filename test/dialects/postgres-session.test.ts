import { afterAll, afterEach, expect, test } from "bun:test";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { postgres } from "../../src/dialects/postgres/index.ts";
import { newRunId } from "../../src/engine/address.ts";
import { startPostgres } from "../support/postgres.ts";

const server = await startPostgres();
afterAll(() => server.destroy());

const sessions = [];
afterEach(() => Promise.all(sessions.splice(0).map((session) => session.close())));

const targetOf = (more = {}) => ({
  name: "x",
  dialect: "postgres",
  url: server.url,
  setup: [],
  expectedErrors: [],
  ...more,
});

async function open({ target = {}, limits = {}, runId = newRunId() } = {}) {
  const session = await postgres.connect(targetOf(target), {
    limits: { ...DEFAULT_LIMITS, ...limits },
    runId,
  });
  sessions.push(session);
  await session.reset();
  return session;
}

const cell = async (session, sql) => (await session.run([sql]))[0].rows[0][0];
const failures = (outcomes) => outcomes.map(({ failure }) => failure);
const schemas = async () =>
  (await server.query("SELECT nspname FROM pg_namespace WHERE nspname ~ '^norec'")).flat();
const raise = (code) => `DO $$ BEGIN RAISE 'anything' USING ERRCODE = '${code}'; END $$`;

/** Runs a batch, and does something to its backend once that sleeps. */
async function disturbed(session, batch, disturb) {
  const pid = await cell(session, "SELECT pg_backend_pid()");
  const outcomes = session.run(batch);
  while (
    (
      await server.query(
        `SELECT 1 FROM pg_stat_activity WHERE pid = ${pid} AND wait_event = 'PgSleep'`,
      )
    ).length < 1
  );
  await disturb(Number(pid));
  return outcomes;
}

test("only internal errors and corruption are findings", async () => {
  const codes = ["XX000", "XX001", "XX002", "XXUUU", "22012", "53100", "0A000"];
  const outcomes = await (await open()).run(codes.map(raise));
  expect(outcomes.map(({ code }) => code)).toEqual(codes);
  expect(failures(outcomes)).toEqual([
    "error",
    "error",
    "error",
    "rejected",
    "rejected",
    "rejected",
    "rejected",
  ]);
});

test("no option of the URL leads to someone else's tables", async () => {
  await server.query("CREATE TABLE public.t0 AS SELECT 1 AS c0; GRANT ALL ON public.t0 TO tester");
  const url = `${server.url}?search_path=public&Search_Path=public&options=-c%20search_path%3Dpublic`;
  const session = await open({ target: { url } });
  expect((await session.run(["DELETE FROM t0"]))[0].code).toBe("42P01");
  expect(await server.query("SELECT c0 FROM public.t0")).toEqual([[1]]);
});

test("a reset forgets settings, temporary tables and a failed transaction", async () => {
  const session = await open();
  const scratch = await cell(session, "SELECT current_schema()");
  await session.run([
    "SET search_path = public",
    "SET enable_sort = off",
    "CREATE TEMP TABLE t9()",
    "BEGIN",
    "SELEKT",
  ]);
  await session.reset();
  expect(await cell(session, "SELECT current_schema()")).toBe(scratch);
  expect(await cell(session, "SHOW enable_sort")).toBe("on");
  expect(await cell(session, "SHOW statement_timeout")).toBe("5s");
  expect(await cell(session, "SELECT to_regclass('t9')")).toBe(null);
});

test("an administrator's cancel is no hang, and the batch goes on", async () => {
  const session = await open({ limits: { statementMs: 60_000 } });
  const cancel = (pid) => server.query(`SELECT pg_cancel_backend(${pid})`);
  expect(failures(await disturbed(session, ["SELECT pg_sleep(50)", "SELECT 1"], cancel))).toEqual([
    "rejected",
    undefined,
  ]);
});

test("a terminated backend is a crash from outside, and a reset reconnects and tidies up", async () => {
  const session = await open({ limits: { statementMs: 60_000 } });
  const terminate = (pid) => server.query(`SELECT pg_terminate_backend(${pid})`);
  const outcomes = await disturbed(
    session,
    ["SELECT 1", "SELECT pg_sleep(50)", "SELECT 1"],
    terminate,
  );
  const lost = { failure: "crash", code: "57P01", fromOutside: true };
  expect(outcomes).toMatchObject([{ rows: [["1"]] }, lost, lost]);
  await session.reset();
  expect(await schemas()).toEqual([await cell(session, "SELECT current_schema()")]);
});

test("the client ends a statement that the server lets run, as a hang", async () => {
  const session = await open({ limits: { statementMs: 100 } });
  const outcomes = await session.run([
    "CREATE TABLE t0()",
    "SET statement_timeout = 0",
    "SELECT pg_sleep(50)",
  ]);
  expect(failures(outcomes)).toEqual([undefined, undefined, "hang"]);
  await session.reset();
  expect(await cell(session, "SELECT 1")).toBe("1");
  expect(await schemas()).toHaveLength(1);
}, 30_000);

test("an endless result is an overflow, and the batch goes on", async () => {
  const session = await open({ limits: { statementMs: 400, rows: 10 } });
  const outcomes = await session.run(["SELECT generate_series(1, 10000000000)", "SELECT 1"]);
  expect(failures(outcomes)).toEqual(["overflow", undefined]);
}, 30_000);

test("an enormous row is cut off with its connection, which a reset replaces", async () => {
  const session = await open({ limits: { statementMs: 60_000 } });
  const pid = await cell(session, "SELECT pg_backend_pid()");
  expect(failures(await session.run(["SELECT repeat(repeat('x', 1000), 160000)"]))).toEqual([
    "overflow",
  ]);
  await session.reset();
  expect(await cell(session, "SELECT pg_backend_pid()")).not.toBe(pid);
}, 60_000);

test("COPY through the client is refused, and the batch goes on", async () => {
  const outcomes = await (await open()).run([
    "CREATE TABLE t0(c0 int)",
    "COPY t0 FROM STDIN",
    "COPY t0 TO STDOUT",
    "SELECT 1",
  ]);
  expect(failures(outcomes)).toEqual([undefined, "rejected", "rejected", undefined]);
});

test("a sweep drops what runs that are over left, and nothing else", async () => {
  const [living, over] = [newRunId(), newRunId()];
  const own = await cell(await open({ runId: living }), "SELECT current_schema()");
  const [ofLiving, ofOver] = [`norec_${living}_00000000`, `norec_${over}_00000000`];
  const foreign = `norec_${over}_11111111`;
  for (const name of [ofLiving, ofOver, "norec_results"])
    await server.query(`CREATE SCHEMA ${name} AUTHORIZATION tester`);
  await server.query(`CREATE SCHEMA ${foreign}`);
  expect(await postgres.sweep(targetOf())).toEqual([ofOver]);
  expect((await postgres.sweep(targetOf(), living)).sort()).toEqual([ofLiving, own].sort());
  expect((await schemas()).sort()).toEqual([foreign, "norec_results"].sort());
  await server.query(`DROP SCHEMA ${foreign}, norec_results`);
});

test("the queries of a batch on an existing schema see the same rows, fail alone and cannot write", async () => {
  await server.query(
    `CREATE SCHEMA busy AUTHORIZATION tester; SET ROLE tester; CREATE TABLE busy.t AS SELECT 1 AS n`,
  );
  const session = await open({ target: { existing: "busy" } });
  const count = "SELECT count(*) FROM t";
  const write = () => server.query("INSERT INTO busy.t VALUES (2)");
  const outcomes = await disturbed(
    session,
    [count, "SELECT 1 / 0", "SELECT pg_sleep(0.7)", count],
    write,
  );
  expect(outcomes).toMatchObject([{ rows: [["1"]] }, { code: "22012" }, {}, { rows: [["1"]] }]);
  expect(await cell(session, count)).toBe("2");
  expect((await session.run(["DELETE FROM t"]))[0].code).toBe("25006");
  expect(await schemas()).toEqual([]);
});
