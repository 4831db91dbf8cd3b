import { Rehearsal } from "../../src/check/rehearsal.ts";
import { digestOf } from "../../src/check/resolver.ts";
import { DEFAULT_SIZES } from "../../src/generate/options.ts";
import { print } from "../../src/sql/print.ts";
import { leavesOf } from "../../src/sql/traits.ts";
import { CaseRunner } from "../../src/triage/case-runner.ts";
import { exploreOne } from "./generation.ts";

/**
 * Reads the SQL of one generated database as a user's script. Gives the number of queries that got
 * a tree, why others did not, and those whose trees give another answer on the parsed setup.
 */
export async function roundTrip(connection, number, disable = []) {
  const settings = {
    oracles: ["where", "subquery"],
    sizes: { ...DEFAULT_SIZES, rounds: 2 },
    disable,
  };
  const { sent, candidates } = await exploreOne(connection, number, settings);
  const result = { parsed: 0, obstacles: [], changed: [] };
  // On a bug of the engine, two spellings may rightly differ.
  if (candidates.length > 0) return result;
  const script = sent.map((sql, line) => ({ sql, line, label: "trace" }));
  const { steps } = await Rehearsal.of(connection, script);
  const runner = new CaseRunner(connection, []);
  runner.usersSql = true;
  for (const { status, subject, before } of steps) {
    if (status !== "ran" || subject.text === undefined || subject.answer === undefined) continue;
    if (!subject.query) {
      result.obstacles.push(`${subject.obstacle}: ${subject.text}`);
      continue;
    }
    result.parsed++;
    // The columns of a function are not known, so `check` also tries such a query as text.
    const hasFunction = leavesOf(subject.query.from ?? []).some(({ kind }) => kind === "function");
    if (hasFunction && subject.text.includes("SELECT * ")) continue;
    const rows = await runner.read(
      runner.setupSql({ setup: before.fullSetup }),
      print(subject.query),
    );
    if (!rows || digestOf(rows) !== subject.answer)
      result.changed.push([subject.text, print(subject.query)]);
  }
  return result;
}
