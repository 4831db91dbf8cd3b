import { expect, test } from "bun:test";
import { join } from "node:path";
import { oldSqlite } from "../support/old-sqlite.ts";

const library = await oldSqlite("3.29.0");

// In a process of its own, where the new arrays get the memory that the collector has just freed.
const SCRIPT = `
  const { loadLibrary } = await import(process.env.DRIVER);
  const library = loadLibrary(process.env.LIBRARY);
  await Bun.sleep(1);
  Bun.gc(true);
  const bystanders = Array.from({ length: 50_000 }, () => new Int32Array(2));
  const { rows } = library.open({ rows: 10, bytes: 100 }).execute("SELECT 'answer'");
  console.log(JSON.stringify({ rows, overwritten: bystanders.filter((array) => array.some(Boolean)).length }));`;

test("a loaded library writes only to memory that the driver still holds", () => {
  const env = {
    LIBRARY: library,
    DRIVER: join(import.meta.dir, "../../src/dialects/sqlite/loaded.ts"),
  };
  const { stdout } = Bun.spawnSync([process.execPath, "--eval", SCRIPT], { env });
  expect(JSON.parse(stdout.toString())).toEqual({ rows: [["answer"]], overwritten: 0 });
});
