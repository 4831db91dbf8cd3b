/** How the loop batches its statements, on the embedded SQLite dressed up as a server. */

import { expect, test } from "bun:test";
import fc from "fast-check";
import { withRun } from "../../src/engine/connection.ts";
import { exploreOne, sqliteConnection } from "../support/generation.ts";

const embedded = await sqliteConnection();
const CRASH = { failure: "crash", code: "lost", message: "the connection was lost" };
const REFUSAL = { failure: "rejected", code: "1", message: "refused" };
const DATABASES = fc.nat(1000);

/** `answer` may replace the outcome of a statement. */
function server(answer = (_, outcome) => outcome, pause = async () => {}) {
  const { session, grammar, dialect } = embedded;
  let busy = false;
  const run = async (statements) => {
    if (busy) throw new Error("two batches at once");
    busy = true;
    await pause();
    const outcomes = await session.run(statements);
    busy = false;
    return outcomes.map((outcome, at) => answer(statements[at], outcome));
  };
  return {
    ...embedded,
    dialect: { ...dialect, inProcess: false },
    grammar: {
      ...grammar,
      pace: { ...grammar.pace, rounds: 6, retuning: 0.5, shareReferences: true },
    },
    session: withRun(session, run),
  };
}

const isShared = (sql) => /IS TRUE\), 0\) AS c1\b/.test(sql);

test("the SQL does not depend on how long a server takes", async () => {
  const holds = async (number, waits) => {
    const pause = async () => void (waits.next().value && (await Bun.sleep(1)));
    const [quick, slow] = [
      await exploreOne(server(), number),
      await exploreOne(server(undefined, pause), number),
    ];
    expect(slow.sent).toEqual(quick.sent);
  };
  await fc.assert(fc.asyncProperty(DATABASES, fc.infiniteStream(fc.boolean()), holds), {
    seed: 1,
    numRuns: 15,
  });
});

test("a crash anywhere in a batch is blamed on its statement, with the indexes of that moment", async () => {
  const holds = async (number, place) => {
    const { sent, candidates: own } = await exploreOne(server(), number);
    // An error of the engine's own ends its database, and nothing after it is looked at.
    fc.pre(own.every(({ seen }) => seen.status !== "failed"));
    const fatal = place % sent.length;
    const queries = /^(SELECT|WITH) (?!changes\(\))|^(CREATE|DROP|INSERT)/;
    fc.pre(queries.test(sent[fatal]));
    const indexes = new Set();
    let count = 0;
    const connection = server((sql, outcome) => {
      if (count++ >= fatal) return CRASH;
      // Those with long names belong to the tables of references.
      const [, verb, name] =
        (!outcome.failure && /^(CREATE|DROP) (?:UNIQUE )?INDEX (i\d{1,4})\b/.exec(sql)) || [];
      if (verb) indexes[verb === "CREATE" ? "add" : "delete"](name);
      return outcome;
    });
    const explored = await exploreOne(connection, number);
    // The engine also has wrong results of its own.
    const candidates = explored.candidates.filter(({ seen }) => seen.status === "failed");
    expect(candidates.map(({ seen }) => seen.sql)).toEqual([sent[fatal]]);
    const created = candidates[0].setup.filter(({ kind }) => kind === "create-index");
    expect(created.map(({ name }) => name)).toEqual([...indexes]);
  };
  await fc.assert(fc.asyncProperty(DATABASES, fc.nat(), holds), { seed: 1, numRuns: 120 });
});

test("a count that is wrong only under a recheck's index is reported with that index", async () => {
  const [asked, spoiling] = [new Set(), new Set()];
  const connection = server((sql, outcome) => {
    const [, verb, name] =
      (!outcome.failure && /^(CREATE|DROP) (?:UNIQUE )?INDEX (\w+)/.exec(sql)) || [];
    if (verb && asked.size > 0) spoiling[verb === "CREATE" ? "add" : "delete"](name);
    if (outcome.failure || !/^SELECT count\(\*\) FROM \w+ WHERE /.test(sql)) return outcome;
    asked.add(sql);
    return spoiling.size > 0 ? { rows: [[-1n]] } : outcome;
  });
  let candidates = [];
  for (let number = 0; number < 10 && candidates.length === 0; number++) {
    for (const set of [asked, spoiling]) set.clear();
    ({ candidates } = await exploreOne(connection, number));
  }
  expect(candidates.length).toBeGreaterThan(0);
  for (const { seen } of candidates)
    expect(seen).toMatchObject({ status: "differ", optimized: -1 });
  expect(candidates[0].setup.findLast(({ kind }) => kind !== "apply").kind).toBe("create-index");
});

test("a condition that fails costs the others neither their checks nor their shared reference", async () => {
  const refused = /\bBETWEEN\b/;
  const connection = server((sql, outcome) =>
    /^(SELECT|WITH)/.test(sql) && refused.test(sql) ? REFUSAL : outcome,
  );
  const runs = [];
  for (let number = 0; number < 10; number++)
    runs.push(await exploreOne(connection, number, { oracles: ["where"] }));
  const sent = runs.flatMap((run) => run.sent);
  const sharedAgain = sent.filter(
    (sql, at) =>
      isShared(sql) && !refused.test(sql) && sent.slice(0, at - 1).includes(sent[at - 1]),
  );
  expect(sharedAgain.length).toBeGreaterThan(5);
  // The engine has wrong results of its own, but these are not about counts.
  const candidates = runs.flatMap((run) => run.candidates);
  expect(candidates.filter(({ test }) => test.comparison !== "rows")).toEqual([]);
});

test("without sharing, every check runs both of its queries", async () => {
  const statementsACheck = async (sharing) => {
    let [queries, checks] = [0, 0];
    for (let number = 0; number < 10; number++) {
      const run = await exploreOne(server(), number, { oracles: ["where"] }, { sharing });
      queries += run.sent.filter((sql) => /^(SELECT|WITH)/.test(sql)).length;
      checks += run.counters.checks;
    }
    return queries / checks;
  };
  expect(await statementsACheck(false)).toBeGreaterThanOrEqual(2);
  expect(await statementsACheck(true)).toBeLessThan(1.7);
});

test("a database whose COMMIT was refused is not queried", async () => {
  const refusing = server((sql, outcome) => (sql === "COMMIT" ? REFUSAL : outcome));
  const checks = [];
  for (let number = 0; checks.length < 2; number++) {
    const { sent, counters } = await exploreOne(refusing, number, { oracles: ["where"] });
    if (sent.includes("COMMIT")) checks.push(counters.checks);
  }
  expect(checks).toEqual([0, 0]);
});
