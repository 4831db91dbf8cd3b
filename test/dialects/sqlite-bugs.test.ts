import { expect, test } from "bun:test";
import { join } from "node:path";
import { judge } from "../../src/oracles/verdict.ts";
import { sqliteConnection } from "../support/generation.ts";

const { session } = await sqliteConnection();
const page = await Bun.file(join(import.meta.dir, "../../docs/bugs/sqlite.md")).text();
const reports = [...page.matchAll(/^## (.*)\n\n```sql\n([^`]*)\n```/gm)].map(
  ([, title, script]) => [title, script],
);

test("every report on the page has a script", () => {
  expect(reports.length).toBe(page.match(/^## /gm).length);
});

test.each(reports)("the embedded engine still shows: %s", async (_, script) => {
  await session.reset();
  const outcomes = await session.run(script.split("\n"));
  const comparison = script.includes(" row(s)") ? "fetch" : "rows";
  const { status } = judge(comparison, [], outcomes.slice(-2).reverse());
  expect(status).toBe(script.includes("-- reference:") ? "differ" : "failed");
});
