import { expect, test } from "bun:test";
import { join } from "node:path";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { judge } from "../../src/oracles/verdict.ts";
import { connectTo } from "./connect.ts";

/** Runs each script of a page in `docs/bugs`, in a process that it may crash. */
export async function testListedBugs(dialect, library = undefined) {
  const target = { name: dialect, dialect, library, setup: [], expectedErrors: [] };
  const address = { target, plugins: [], limits: DEFAULT_LIMITS, runId: "test" };
  const { session } = await connectTo(address, "safe");
  const page = await Bun.file(join(import.meta.dir, `../../docs/bugs/${dialect}.md`)).text();
  const reports = [...page.matchAll(/^## (.*)\n\n```sql\n([^`]*)\n```/gm)].map(
    ([, title, script]) => [title, script],
  );

  test(`every report on ${dialect} has a script`, () => {
    expect(reports.length).toBe(page.match(/^## /gm).length);
  });

  test.each(reports)(`${dialect} still shows: %s`, async (_, script) => {
    await session.reset();
    const statements = script.split("\n");
    const outcomes = await session.run(statements);
    const outcomeOf = (mark) => outcomes[statements.findIndex((sql) => sql.includes(mark))];
    if (!script.includes("-- reference:")) {
      const quoted = statements
        .at(-1)
        .split("; -- ")
        .at(-1)
        .replace(/^\w+: /, "");
      expect(outcomes.at(-1).message).toContain(quoted);
      return;
    }
    const comparison = script.includes(" row(s)") ? "fetch" : "rows";
    const sides = [outcomeOf("-- reference:"), outcomeOf("-- optimized:")];
    expect(judge({ comparison }, [], sides).status).toBe("differ");
  });
  return session;
}

/** Of a page whose scripts end in `-- gives WRONG; expected RIGHT`. */
export function reportsIn(page) {
  const reports = [...page.matchAll(/```sql\n(.*?)-- gives (.*?); expected (.*?)\n```/gs)];
  expect(reports).toHaveLength(page.match(/^### /gm).length);
  return reports.map(([, script, wrong, right]) => ({ script, wrong, right }));
}
