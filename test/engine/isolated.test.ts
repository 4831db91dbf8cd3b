import { afterEach, expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { descendantsOf, ENDLESS_ROWS } from "../support/campaign.ts";
import { connectTo } from "../support/connect.ts";
import { scratchFolder } from "../support/norec.ts";

setDefaultTimeout(60_000);

let session: Awaited<ReturnType<typeof connectTo>>["session"];
afterEach(() => session.close());

async function connect(statementMs, plugins = []) {
  const target = { name: "sqlite", dialect: "sqlite", setup: [], expectedErrors: [] };
  ({ session } = await connectTo({
    target,
    plugins,
    runId: "test",
    limits: { ...DEFAULT_LIMITS, statementMs },
  }));
}

test("values keep their types on the way from the engine's process", async () => {
  await connect(30_000);
  expect(await session.run(["SELECT 9223372036854775807, 1.0, 'é', x'00ff', NULL"])).toEqual([
    { rows: [[9223372036854775807n, 1, "é", Uint8Array.of(0, 255), null]] },
  ]);
});

test("a hang belongs to its own statement, and a reset brings a new engine", async () => {
  await connect(500);
  const outcomes = await session.run(["SELECT 1", `${ENDLESS_ROWS} SELECT max(n) FROM r`]);
  expect(outcomes).toMatchObject([{ rows: [[1n]] }, { failure: "hang" }]);
  await session.reset();
  expect(await session.run(["SELECT 2"])).toEqual([{ rows: [[2n]] }]);
});

test("an engine that dies in a reset is replaced", async () => {
  const plugin = join(scratchFolder(), "fragile.ts");
  writeFileSync(
    plugin,
    `export default ({ dialects: { sqlite } }) => ({
      ...sqlite,
      async connect(target, options) {
        const session = await sqlite.connect(target, options);
        return {
          engine: session.engine,
          run: (statements) => session.run(statements),
          close: () => session.close(),
          reset: () => process.abort(),
        };
      },
    });`,
  );
  await connect(30_000, [plugin]);
  await session.run(["CREATE TABLE t(c)"]);
  await session.reset();
  expect(await session.run(["SELECT count(*) FROM sqlite_master"])).toEqual([{ rows: [[0n]] }]);
});

test("endless rows are cut off, and the session goes on", async () => {
  await connect(30_000);
  const outcomes = await session.run([
    `${ENDLESS_ROWS} SELECT zeroblob(100000) FROM r`,
    "SELECT 1",
  ]);
  expect(outcomes).toMatchObject([{ failure: "overflow" }, { rows: [[1n]] }]);
});

test("an engine that fills the memory is ended", async () => {
  await connect(30_000);
  const [outcome] = await session.run([
    `CREATE TABLE t AS ${ENDLESS_ROWS} SELECT zeroblob(100000) FROM r`,
  ]);
  expect(outcome).toMatchObject({ failure: "overflow", code: "memory" });
  expect(outcome).toHaveProperty("message", expect.stringContaining("512 MiB"));
});

test("a kill from outside is no outcome of a statement", async () => {
  const others = descendantsOf(process.pid);
  await connect(30_000);
  const running = session.run([`${ENDLESS_ROWS} SELECT max(n) FROM r`]);
  process.kill(
    descendantsOf(process.pid).find((pid) => !others.includes(pid)),
    "SIGKILL",
  );
  await expect(running).rejects.toMatchObject({ name: "TargetError", transient: true });
});
