import { expect, test } from "bun:test";
import fc from "fast-check";
import { STRICT_ANY } from "../../src/dialects/sqlite/types.ts";
import { withRun } from "../../src/engine/connection.ts";
import { createTable, insert } from "../../src/generate/statements.ts";
import { subquery } from "../../src/oracles/subquery.ts";
import { twin } from "../../src/oracles/twin.ts";
import { plainCheck } from "../../src/oracles/where.ts";
import { AND, apply, COUNT_ROWS, clause, derived, item, named } from "../../src/sql/build.ts";
import { print } from "../../src/sql/print.ts";
import { isMalformed } from "../../src/sql/validity.ts";
import { isShared } from "../../src/triage/against-baseline.ts";
import { symptomOf } from "../../src/triage/case.ts";
import { CaseRunner } from "../../src/triage/case-runner.ts";
import { withTrueStatistics } from "../../src/triage/confirm.ts";
import { DuplicateCache } from "../../src/triage/duplicate-cache.ts";
import { evidenceOn } from "../../src/triage/evidence.ts";
import { explainCase } from "../../src/triage/explain.ts";
import { featuresOfCase } from "../../src/triage/features.ts";
import { essenceOf } from "../../src/triage/reduce/essence.ts";
import { foldedInserts } from "../../src/triage/reduce/fold.ts";
import { forcedPlans } from "../../src/triage/reduce/forced-plans.ts";
import { canonicalNames } from "../../src/triage/reduce/polish.ts";
import { Reducer } from "../../src/triage/reduce/reducer.ts";
import { storedKeys } from "../../src/triage/reduce/stored-keys.ts";
import { triage } from "../../src/triage/triage.ts";
import { builderFor, exploreOne, sqliteConnection } from "../support/generation.ts";
import { oldSqlite } from "../support/old-sqlite.ts";
import { call, index, query, ref, rows, table, value } from "../support/trees.ts";

const [old, current] = [
  await sqliteConnection(await oldSqlite("3.29.0")),
  await sqliteConnection(),
];
const runnerOn = (connection) => new CaseRunner(connection, []);
const settings = { seed: "test", deadline: () => Number.POSITIVE_INFINITY };
const seen = { status: "differ", optimized: 0, reference: 1 };
const candidateOf = (setup, from, where) => ({
  setup,
  fullSetup: setup,
  test: plainCheck(from, where, "fetch"),
  seen,
});
const findingOf = async (candidate) => (await triage(runnerOn(old), candidate, settings)).finding;

/** The embedded engine, on which a query with this in its text or its plan gives no rows. */
function runnerThatLosesRows(faulty) {
  const run = async (statements) => {
    const outcomes = [];
    for (const sql of statements) {
      const explained = sql.startsWith("SELECT") ? [`EXPLAIN QUERY PLAN ${sql}`] : [];
      const [plan] = await current.session.run(explained);
      const [outcome] = await current.session.run([sql]);
      outcomes.push(plan && faulty.test(`${sql} ${plan.rows}`) ? { rows: [] } : outcome);
    }
    return outcomes;
  };
  return runnerOn({ ...current, session: withRun(current.session, run) });
}

const glob = (column) => call("$1 GLOB $2", "like", [ref(column), value("'-*'")]);
const GLOB = [
  table("t7", { type: "TEXT" }, { unique: true }),
  rows("t7", ["'x'", 5], ["'y'", -12], ["NULL", "'z'"]),
];

/** The listings of the NoREC paper that SQLite 3.29.0 gets wrong. */
const LISTINGS = [
  candidateOf(GLOB, [named("t7")], glob("t7.c1")),
  candidateOf(
    [table("t0", { type: "INT", unique: true }), rows("t0", [1])],
    [named("t0")],
    call("$1 IN ($*)", "in-list", [value("'1'"), ref("t0.c0")]),
  ),
  candidateOf(
    [
      table("t0", { collate: "NOCASE" }, {}),
      index("i0", "t0", [value(0)], call("$1 >= $2", "range", [ref("c0"), ref("c1")])),
      rows("t0", ["'a'", "'B'"]),
    ],
    [named("t0")],
    call("$1 <= $2", "range", [ref("t0.c1"), ref("t0.c0")]),
  ),
];

test("a case is reduced, renamed and explained", async () => {
  const finding = await findingOf(LISTINGS[0]);
  expect(finding.setup).toEqual(["CREATE TABLE t0(c0 UNIQUE)", "INSERT INTO t0 VALUES (-1)"]);
  expect(finding.optimized).toMatchObject({
    sql: "SELECT count(*) FROM t0 WHERE c0 GLOB '-*'",
    result: 0,
  });
  expect(finding.reference.result).toBe(1);
  expect(finding.optimized.plan[0]).toStartWith("SEARCH");
  expect(finding.reference.plan[0]).toStartWith("SCAN");
});

test("different bugs get different signatures", async () => {
  const findings = [];
  for (const listing of LISTINGS) findings.push(await findingOf(listing));
  expect(new Set(findings.map(({ signature }) => signature)).size).toBe(3);
  expect(findings[2].blame).toEqual(["index i0"]);
});

test("signatures are pinned", async () => {
  const signed = [];
  for (const listing of LISTINGS) {
    const { cause, signature } = await findingOf(listing);
    signed.push(`${signature} ${cause.join(" ")}`);
  }
  expect(signed).toEqual([
    "d3e22109b3d555e5 logic index like",
    "5c5f0d0c0295e1ef logic affinity in-list index",
    "8582ab054b812798 logic collate index partial-index",
  ]);
});

test("a title says in words what goes wrong, and dropping the index tells the wrong side", async () => {
  expect(await findingOf(LISTINGS[2])).toMatchObject({
    title: "A query with collations and partial indexes loses a row when it uses an index",
    wrongSide: "optimized",
  });
});

test("a special table that only serves as an index gives way to a plain one", async () => {
  const keyed = table("t0", {});
  const setup = [
    {
      ...keyed,
      constraints: [clause("primary-key", "PRIMARY KEY($1)", ref("c0"))],
      options: [clause("without-rowid", "WITHOUT ROWID")],
    },
    rows("t0", [-1]),
  ];
  const finding = await findingOf(candidateOf(setup, [named("t0")], glob("t0.c0")));
  expect(finding.signature).toBe((await findingOf(LISTINGS[0])).signature);
});

test("a virtual table that has become a plain one can be copied for a reference", async () => {
  const plain = table("t0", { unique: true });
  const type = { name: "", family: "integer", storage: "fts4 integer", exact: false };
  const setup = [{ ...plain, columns: [{ ...plain.columns[0], type }] }, rows("t0", [-1])];
  const runner = runnerOn(old);
  const copyOf = (subject) =>
    runner.question({ ...subject, test: { ...subject.test, oracle: twin } });
  const stale = { setup, test: plainCheck([named("t0")], glob("t0.c0"), "fetch") };
  expect(copyOf(stale)).toBeUndefined();
  const reducer = new Reducer(runner, LISTINGS[0], "logic", settings.deadline);
  expect(await reducer.attempt(stale)).toBe(true);
  expect(copyOf(reducer.best).staging.fixtures).toHaveLength(1);
});

test("a type that only keeps a case unambiguous stays in it, but not in its signature", async () => {
  const first = query([ref("t0.c1")], ["t0"], {
    where: glob("t0.c0"),
    orderBy: [{ kind: "ordering", by: "c0" }],
    limit: 1,
  });
  const setup = [table("t0", { unique: true }, { type: "INT" }), rows("t0", [-1, 0])];
  const subject = { setup, test: { oracle: twin, query: first, comparison: "rows" } };
  const runner = runnerOn(old);
  const reducer = new Reducer(runner, subject, "logic", settings.deadline);
  const untyped = { ...subject, setup: setup.with(0, table("t0", { unique: true }, {})) };
  expect(await reducer.attempt(untyped)).toBe(false);
  const { features } = await evidenceOn(runner, reducer, await explainCase(runner, subject));
  expect(features).toContain("like");
  expect(features).not.toContain("affinity");
  expect(reducer.best).toBe(subject);
});

test("automatic indexes are not blamed for what a declared index shows too", async () => {
  const setup = [table("t0", {}), table("t1", {}), rows("t0", [1]), rows("t1", [1])];
  const joined = call("$1 = $2", "equality", [ref("t0.c0"), ref("t1.c0")]);
  const subject = { setup, test: plainCheck([named("t0"), named("t1")], joined, "fetch") };
  const blamedIf = async (faultyStep) => {
    const runner = runnerThatLosesRows(faultyStep);
    const reducer = new Reducer(runner, subject, "logic", settings.deadline);
    const shown = await explainCase(runner, subject);
    expect(shown.blamed).toBe("automatic_index");
    return (await evidenceOn(runner, reducer, shown)).blamed;
  };
  expect(await blamedIf(/AUTOMATIC/)).toBe("automatic_index");
  expect(await blamedIf(/SEARCH/)).toBeUndefined();
});

test("a part that only leads the planner to an index is in the finding, but not in its signature", async () => {
  const setup = [table("t0", {}, {}), index("i0", "t0", [ref("c0")]), rows("t0", [0, 0])];
  const sorted = query([ref("t0.c1")], ["t0"], {
    orderBy: [{ kind: "ordering", by: ref("t0.c0") }],
  });
  const test = { oracle: twin, query: sorted, comparison: "rows" };
  const runner = runnerThatLosesRows(/SCAN t0 USING INDEX/);
  const { finding } = await triage(runner, { setup, fullSetup: setup, test, seen }, settings);
  expect(finding.optimized.sql).toContain("ORDER BY");
  expect(finding.features).toEqual(["index"]);
});

test("an optimization that a forced plan can stand in for is not blamed", async () => {
  const setup = [table("t0", {}), table("t1", {}), rows("t0", [1]), rows("t1", [1])];
  const joined = call("$1 IS $2", "is", [ref("t0.c0"), ref("t1.c0")]);
  const subject = { setup, test: plainCheck([named("t0"), named("t1")], joined, "fetch") };
  // The bug needs one order of the join, which the planner takes only for such an automatic index.
  const runner = runnerThatLosesRows(/^SELECT \* FROM (?:t1 CROSS JOIN t0|.* IS t1.*AUTOMATIC)/);
  const reducer = new Reducer(runner, subject, "logic", settings.deadline);
  const shown = await explainCase(runner, subject);
  expect(shown.blamed).toBe("automatic_index");
  const { blamed, features } = await evidenceOn(runner, reducer, shown);
  expect([blamed, features]).toEqual([undefined, ["join"]]);
});

test("the index of a key is forced like any other", async () => {
  const subject = {
    setup: [table("t0", { unique: true })],
    test: plainCheck([named("t0")], undefined, "fetch"),
  };
  const runner = runnerOn(current);
  const hinted = forcedPlans(subject, runner).find((one) =>
    featuresOfCase(one).includes("index-hint"),
  );
  const { verdict } = await runner.run(runner.setupSql(hinted), runner.question(hinted));
  expect(verdict.status).toBe("agree");
});

test("an arm that neither query has is shed, though a view has one too", async () => {
  const arm = (expr) => [{ kind: "arm", operator: "UNION ALL", query: query([expr], ["t0"]) }];
  const view = {
    kind: "create-view",
    name: "v0",
    query: query([value(0)], ["t0"], { arms: arm(value(0)) }),
  };
  const plain = { oracle: subquery, query: query([value(0)], ["t0"]), comparison: "count" };
  const setup = [table("t0", {}), view];
  const subject = { setup, test: { ...plain, query: { ...plain.query, arms: arm(value(1)) } } };
  const reducer = new Reducer(runnerOn(current), subject, "logic", settings.deadline);
  await reducer.repeat([() => [{ setup, test: plain }]]);
  expect(reducer.best.test.query.arms).toBeUndefined();
});

test("what a case needs is sought only among the variants that its cure works for", async () => {
  const joined = call("$1 = $2", "equality", [ref("t0.c0"), ref("t1.c0")]);
  const collated = (name) => table(name, { collate: "NOCASE" });
  const setup = [collated("t0"), collated("t1"), rows("t0", [1]), rows("t1", [1])];
  const subject = { setup, test: plainCheck([named("t0"), named("t1")], joined, "fetch") };
  // One bug needs an automatic index, and another only a join that is not collated.
  let isCollated = false;
  const runner = runnerThatLosesRows({
    test: (text) => (isCollated ? /AUTOMATIC/ : /^SELECT \* FROM t0, t1 WHERE/).test(text),
  });
  const { load } = runner;
  runner.load = (statements) => {
    isCollated = statements.join().includes("NOCASE");
    return load.call(runner, statements);
  };
  const [cure] = (await explainCase(runner, subject)).cures;
  const needed = async (kept) => {
    const reducer = new Reducer(runner, subject, "logic", settings.deadline);
    return featuresOfCase(await essenceOf(reducer, runner, kept));
  };
  expect(await needed(undefined)).not.toContain("collate");
  expect(await needed(cure)).toContain("collate");
});

test("a trial under a switch leaves the next one the settings of their setup", async () => {
  const runner = runnerOn(current);
  const setup = ["PRAGMA automatic_index = OFF"];
  const settings = current.grammar.switches.find(({ name }) => name === "automatic_index");
  const pair = { optimized: "SELECT 1", reference: "SELECT 1", comparison: "rows" };
  await runner.run(setup, { ...pair, staging: { settings } });
  expect(String(await runner.read(setup, "PRAGMA automatic_index"))).toBe("0");
});

test("an indexed expression that only gives values becomes a column", async () => {
  const filled = (name) => call("ifnull($1, $2)", "coalesce", [ref(name), value(-1)]);
  const setup = [table("t0", {}), rows("t0", ["NULL"]), index("i0", "t0", [filled("c0")])];
  const subject = { setup, test: plainCheck([named("t0")], filled("t0.c0"), "fetch") };
  const [stored] = await storedKeys(subject, runnerOn(current));
  expect([...stored.setup, stored.test.query].map(print)).toEqual([
    "CREATE TABLE t0(c0, c1)",
    "INSERT INTO t0(c0, c1) VALUES (NULL, -1)",
    "CREATE INDEX i0 ON t0(c1)",
    "SELECT * FROM t0 WHERE t0.c1",
  ]);
});

test("a reduction that runs out of time goes on if the case is like no known bug", async () => {
  const cutShort = async (duplicates) => {
    let ends = 0;
    const extend = () => {
      ends = Number.POSITIVE_INFINITY;
    };
    return triage(runnerOn(old), LISTINGS[0], {
      seed: "test",
      deadline: () => ends,
      extend,
      duplicates,
    });
  };
  const duplicates = new DuplicateCache();
  const { finding } = await cutShort(duplicates);
  expect([finding.reduced, finding.setup[1]]).toEqual([true, "INSERT INTO t0 VALUES (-1)"]);
  duplicates.learn({ symptom: "logic", features: ["like"] });
  expect(await cutShort(duplicates)).toEqual({ outcome: "unfinished" });
});

test("the optimization that cures a case is blamed", async () => {
  const on = { ...named("t0", "a0"), join: "left", on: value(0) };
  const where = call("$1 IS NOT FALSE", "truth-test", [ref("a0.c0")]);
  const candidate = candidateOf([table("t0", {}), rows("t0", [0])], [named("t0"), on], where);
  const { finding } = await triage(runnerOn(old), candidate, settings);
  expect(finding.blame).toEqual(["SimplifyJoin"]);
});

test("an UPDATE is folded into the INSERT, and a view gives way to its table", async () => {
  const update = {
    kind: "update",
    table: "t0",
    assignments: [item(call("-$1", "arithmetic", [ref("c0")]), "c0")],
  };
  const view = { kind: "create-view", name: "v0", query: query([ref("t0.c0")], ["t0"]) };
  const finding = await findingOf(
    candidateOf(
      [table("t0", { unique: true }), rows("t0", [1]), update, view],
      [named("v0")],
      glob("v0.c0"),
    ),
  );
  expect(finding.setup).toEqual(["CREATE TABLE t0(c0 UNIQUE)", "INSERT INTO t0 VALUES (-1)"]);
});

test("whatever surrounds a bug, it ends as the same case with the same signature", async () => {
  const plain = await findingOf(LISTINGS[0]);
  const holds = async (seed) => {
    const builder = builderFor(old.grammar, seed);
    const noise = createTable(builder);
    builder.catalog.record(noise);
    const filling =
      noise.columns.length > 0 ? [insert(builder, builder.catalog.tables.get(noise.name), 5)] : [];
    const always = call("coalesce($1, 1) IS NOT NULL", "function", [
      builder.predicate(GLOB[0].columns),
    ]);
    const finding = await findingOf(
      candidateOf([noise, ...filling, ...GLOB], [named("t7")], apply(AND, [glob("t7.c1"), always])),
    );
    fc.pre(!finding.flaky);
    expect([finding.signature, finding.script]).toEqual([plain.signature, plain.script]);
  };
  await fc.assert(fc.asyncProperty(fc.nat(), holds), { seed: 6, numRuns: 25 });
});

test("generated failures shrink to small unambiguous cases that still fail", async () => {
  let reduced = 0;
  for (let number = 0; reduced < 8; number++) {
    const [candidate] = (await exploreOne(old, number, { disable: ["rtree"] })).candidates;
    if (candidate?.seen.status !== "differ") continue;
    const runner = runnerOn(old);
    // Some need a statement that failed half-way, which is for confirmation to find out.
    if (
      (await runner.run(runner.setupSql(candidate), runner.question(candidate))).verdict.status !==
      "differ"
    )
      continue;
    const reducer = new Reducer(runner, candidate, "logic", settings.deadline);
    await reducer.reduce();
    runner.forget();
    const { verdict, rejected } = await runner.run(
      runner.setupSql(reducer.best),
      runner.question(reducer.best),
    );
    expect([verdict.status, rejected, await runner.ambiguityOf(reducer.best)]).toEqual([
      "differ",
      [],
      undefined,
    ]);
    // Edited statistics alone take three statements.
    expect(reducer.best.setup.length).toBeLessThan(10);
    reduced++;
  }
});

test("the reducer refuses a smaller case that is ambiguous, although it still fails", async () => {
  const setup = [table("t0", { unique: true }), rows("t0", [-1])];
  const limited = derived(query([ref("t0.c0")], ["t0"], { limit: 1 }), "s0");
  const ambiguous = candidateOf(setup, [named("t0"), limited], glob("t0.c0"));
  const runner = runnerOn(old);
  expect(
    (await runner.run(runner.setupSql(ambiguous), runner.question(ambiguous))).verdict.status,
  ).toBe("differ");
  expect(
    await new Reducer(runner, LISTINGS[0], "logic", settings.deadline).attempt(ambiguous),
  ).toBe(false);
});

test("a column of type ANY converts nothing, even once its table has lost STRICT", async () => {
  const plain = table("t0", {});
  const loose = { ...plain, columns: plain.columns.map((one) => ({ ...one, type: STRICT_ANY })) };
  const update = { kind: "update", table: "t0", assignments: [item(value("'1'"), "c0")] };
  const runner = runnerOn(current);
  for (const definition of [{ ...loose, options: [clause("strict", "STRICT")] }, loose]) {
    const subject = {
      setup: [definition, rows("t0", [0])],
      test: { oracle: twin, query: update, comparison: "rows" },
    };
    const { verdict } = await runner.run(runner.setupSql(subject), runner.question(subject));
    expect(verdict.status).toBe("agree");
  }
});

test("a wrongly refused query is not reduced to one that every release refuses", async () => {
  const groupBy = [call("$1 IN ()", "in-list", [ref("t0.c0")])];
  const statement = query([value(1)], ["t0"], { groupBy });
  const setup = [table("t0", {})];
  const subject = { setup, test: { statement, origin: "setup" } };
  const runner = runnerOn(old);
  const { verdict } = await runner.run(runner.setupSql(subject), runner.question(subject));
  const finding = await findingOf({ ...subject, fullSetup: setup, seen: verdict });
  expect(finding.error.message).toContain("GROUP BY term out of range");
  const replayed = await runnerOn(current).run(finding.setup, { statement: finding.statement });
  expect(replayed.verdict.status).toBe("agree");
});

test("an error on one side of a pair is shared with a baseline that refuses both", async () => {
  const refusing = (pattern) => {
    const refusal = {
      failure: "rejected",
      code: "1",
      message: "no way",
      listing: { allowed: "on both sides" },
    };
    const run = async (statements) =>
      (await current.session.run(statements)).map((outcome, at) =>
        pattern.test(statements[at]) ? refusal : outcome,
      );
    return { ...current, session: withRun(current.session, run) };
  };
  const sharedWith = async (baseline) => {
    const runner = runnerOn({ ...refusing(/^SELECT \*/), baseline });
    const { verdict } = await runner.run(
      runner.setupSql(LISTINGS[0]),
      runner.question(LISTINGS[0]),
    );
    expect(verdict.counterpart).toBeString();
    return isShared(runner, LISTINGS[0], symptomOf(verdict));
  };
  expect(await sharedWith(refusing(/^SELECT/))).toBe(true);
  expect(await sharedWith(current)).toBe(false);
});

test("HAVING without a group or an aggregate is no variant to reduce a refusal to", () => {
  const having = value(0);
  expect(isMalformed(query([value(0)], ["t0"], { having }))).toBe(true);
  expect(isMalformed(query([COUNT_ROWS], ["t0"], { having }))).toBe(false);
});

test("nor is WITH TIES without an order", () => {
  const first = { limit: 1, withTies: true };
  const orderBy = [{ kind: "ordering", by: "c0" }];
  expect(isMalformed(query([value(0)], ["t0"], first))).toBe(true);
  expect(isMalformed(query([value(0)], ["t0"], { ...first, orderBy }))).toBe(false);
});

test("nor is a write with what would be malformed in a query", () => {
  const joined = (on) => [
    named("t1"),
    { ...named("t2"), join: "left", on },
    { ...named("t3"), join: "cross" },
  ];
  const update = (rest) => ({
    kind: "update",
    table: "t0",
    assignments: [item(value(0), "c0")],
    ...rest,
  });
  expect(isMalformed(update({ from: joined(ref("t1.c0")) }))).toBe(false);
  expect(isMalformed(update({ from: joined(ref("t3.c0")) }))).toBe(true);
  expect(isMalformed({ kind: "delete", table: "t0", from: joined(ref("t3.c0")) })).toBe(true);
  expect(isMalformed(update({ where: COUNT_ROWS }))).toBe(true);
  expect(isMalformed(update({ assignments: [item(COUNT_ROWS, "c0")] }))).toBe(true);
});

test("nor is a call where it has no rows to work on", () => {
  const orderBy = [{ kind: "ordering", by: COUNT_ROWS }];
  expect(isMalformed(query([value(0)], ["t0"], { orderBy }))).toBe(true);
  expect(isMalformed(query([value(0)], ["t0"], { orderBy, groupBy: [ref("t0.c0")] }))).toBe(false);
  const rank = (key) => call("rank() OVER (ORDER BY $1)", "window", [key], { role: "window" });
  expect(isMalformed(query([rank(rank(ref("t0.c0")))], ["t0"]))).toBe(true);
  expect(isMalformed(query([rank(ref("t0.c0"))], ["t0"]))).toBe(false);
});

test("a failure that does not come back is kept as flaky, with its whole script", async () => {
  const { outcome, finding } = await triage(runnerOn(current), LISTINGS[0], settings);
  expect([outcome, finding.flaky, finding.setup.length]).toEqual(["flaky", true, 2]);
  expect(finding.script).toContain("CREATE TABLE t7(c0 TEXT, c1 UNIQUE);");
});

test("a repeat is recognised before it is reduced, and the guess is tested now and then", async () => {
  const duplicates = new DuplicateCache();
  const again = () => triage(runnerOn(old), LISTINGS[0], { ...settings, duplicates });
  const { finding, fingerprint } = await again();
  duplicates.learn({ fingerprint, signature: finding.signature });
  expect(await again()).toEqual({ outcome: "repeat", signature: finding.signature });
  expect([(await again()).outcome, (await again()).outcome]).toEqual(["repeat", "reduced"]);
});

test("a hang is confirmed only with true statistics, where the dialect can give them", () => {
  const runner = runnerOn({
    ...current,
    grammar: { ...current.grammar, analyze: (name) => `ANALYZE ${name}` },
  });
  const hang = { ...LISTINGS[0], seen: { status: "failed", failure: { failure: "hang" } } };
  expect(runner.setupSql(withTrueStatistics(runner, hang)).at(-1)).toBe("ANALYZE t7");
  expect(withTrueStatistics(runner, LISTINGS[0])).toBe(LISTINGS[0]);
});

test("names count from 0, also inside statistics, but bytes stay", () => {
  expect(
    ["CREATE TABLE t2(c3, c1)", "SELECT x'c3', c1, 'sqlite_autoindex_t2_1' FROM t2"].map(
      canonicalNames(),
    ),
  ).toEqual(["CREATE TABLE t0(c0, c1)", "SELECT x'c3', c1, 'sqlite_autoindex_t0_1' FROM t0"]);
});

test("a reference's table is made from its query only if it needs no collation", () => {
  const briefOf = (column) => {
    const test = { oracle: twin, query: query([ref("t0.c0")], ["t0"]), comparison: "rows" };
    return runnerOn(current)
      .question({ setup: [table("t0", column)], test })
      .staging.fixtures[0].brief?.();
  };
  expect(briefOf({ type: "INT" })).toEqual([expect.stringMatching(/^CREATE TABLE \w+ AS SELECT/)]);
  expect(briefOf({ collate: "RTRIM" })).toBeUndefined();
});

test("the finding of a write has that short form too", async () => {
  const setup = [
    table("t0", { type: "REAL" }, {}),
    index("i0", "t0", [ref("c1")]),
    rows("t0", [0, 0]),
  ];
  const returning = [item(call("+$1", "unary-plus", [ref("c0")]), "c0")];
  const write = { kind: "update", table: "t0", assignments: [item(value(0), "c1")], returning };
  const test = { oracle: twin, query: write, comparison: "rows" };
  const { finding } = await triage(
    runnerOn(current),
    { setup, fullSetup: setup, test, seen },
    settings,
  );
  expect(finding.setup.at(-1)).toStartWith("CREATE TABLE t1 AS SELECT");
});

test("an INSERT from a query gets the rows that the query gave in its place", async () => {
  const copy = { ...rows("t0", [0]), rows: [], query: query([ref("t0.c0")], ["t0"]) };
  const setup = [table("t0", {}), rows("t0", [1]), copy, rows("t0", [2])];
  const [folded] = await foldedInserts({ setup, test: LISTINGS[0].test }, runnerOn(old));
  expect(folded.setup.slice(1).map(print)).toEqual(
    [1, 1, 2].map((number) => `INSERT INTO t0(c0) VALUES (${number})`),
  );
});
