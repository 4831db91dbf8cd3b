/**
 * SQLite as a command: `bun command-engine.ts [LIBRARY]`. In the environment, REFUSES, CRASHES and
 * HANGS are patterns of statements, and CASELESS makes every VARCHAR ignore case.
 */

import { SqliteSession } from "../../src/dialects/sqlite/session.ts";

const { REFUSES, CRASHES, HANGS, CASELESS } = process.env;
const limits = { statementMs: 5000, rows: 100_000, bytes: 2 ** 24 };
const session = new SqliteSession({ library: process.argv[2], setup: [] }, limits);
await session.reset();

async function answer(sql) {
  const matches = (pattern) => pattern && new RegExp(pattern).test(sql);
  if (matches(REFUSES)) return { err: "this engine has no such thing" };
  if (matches(CRASHES)) {
    console.error("fatal: the planner lost its way");
    process.exit(70);
  }
  if (matches(HANGS)) await Bun.sleep(600_000);
  const [outcome] = await session.run([
    CASELESS ? sql.replace(/(?<=c\d+ )VARCHAR\(20\)/g, "$& COLLATE NOCASE") : sql,
  ]);
  if (outcome.failure) return { err: outcome.message };
  return {
    result: outcome.rows.map((row) => row.map((cell) => String(cell ?? "NULL") || "(empty)")),
  };
}

// Nothing stands between the answers, which the protocol allows.
for await (const line of console)
  if (line) await Bun.write(Bun.stdout, JSON.stringify(await answer(JSON.parse(line).sql)));
