import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { join } from "node:path";
import { norec } from "../support/norec.ts";
import { runUntil } from "../support/run-until.ts";

const CAMPAIGN = join(import.meta.dir, "../../docs/examples/turso.toml");

test("the example plugin finds wrong results in Turso that SQLite does not have, and replays them", async () => {
  const miscounts = ({ comparison, optimized }) =>
    comparison === "count" && optimized.sql.includes(" FROM ");
  const { status, file, findings } = await runUntil([CAMPAIGN], miscounts);
  const wrong = findings.filter(miscounts);
  expect(status).toBe(1);
  expect(wrong.length).toBeGreaterThan(0);
  for (const { target, setup, optimized, reference } of wrong) {
    expect(target).toEqual({ name: "turso", dialect: "turso", version: "0.7.2" });
    using sqlite = new Database();
    for (const sql of setup) sqlite.run(sql);
    expect(sqlite.query(optimized.sql).values()).toEqual(sqlite.query(reference.sql).values());
  }
  expect((await norec(["replay", file, "--campaign", CAMPAIGN])).status).toBe(1);
}, 120_000);
