import { expect, test } from "bun:test";
import { steps } from "../../src/oracles/steps.ts";
import { twin } from "../../src/oracles/twin.ts";
import { plainCheck } from "../../src/oracles/where.ts";
import { AND, apply, clause, comparing, derived, EQUALS, named, ROW } from "../../src/sql/build.ts";
import { Catalog } from "../../src/sql/catalog.ts";
import { print } from "../../src/sql/print.ts";
import { leadingJoins } from "../../src/triage/against-baseline.ts";
import { gistOf } from "../../src/triage/case.ts";
import { featuresIn } from "../../src/triage/features.ts";
import { withoutFeatures } from "../../src/triage/reduce/all-at-once.ts";
import { fixedJoinOrders } from "../../src/triage/reduce/forced-plans.ts";
import { plainerChecks, withoutReference } from "../../src/triage/reduce/plainer-checks.ts";
import { PLAINER_VALUES } from "../../src/triage/reduce/plainer-values.ts";
import { plainKeys } from "../../src/triage/reduce/swaps.ts";
import { writtenJoins } from "../../src/triage/reduce/written-joins.ts";
import { checksIntegrityTooEarly } from "../../src/triage/self-inflicted.ts";
import { call, index, query, ref, table, value } from "../support/trees.ts";

const caseOf = (setup, where) => ({ setup, test: plainCheck([named("t0")], where, "fetch") });
const scripts = (cases) =>
  [...cases].map(({ setup, test }) => [...setup, test.query].map(print).join("; "));
const swapped = (subject) => PLAINER_VALUES.flatMap((pass) => scripts(pass(subject)));

test("a column and its index lose their collations together, and nothing else", () => {
  const plain = index("i0", "t0", [ref("c0")]);
  const terms = plain.terms.map((term) => ({
    ...term,
    modifiers: [clause("collate", "COLLATE NOCASE")],
  }));
  const subject = caseOf([table("t0", { collate: "NOCASE" }), { ...plain, terms }], ref("t0.c0"));
  const options = { replacements: () => [], simplerTypes: () => [] };
  expect(scripts(withoutFeatures(subject, options))).toEqual([
    "CREATE TABLE t0(c0); CREATE INDEX i0 ON t0(c0); SELECT * FROM t0 WHERE t0.c0",
  ]);
});

test("an indexed expression becomes a sum in the index and in the query", () => {
  const filled = (name) => call("ifnull($1, $2)", "coalesce", [ref(name), value(1)]);
  expect(swapped(caseOf([index("i0", "t0", [filled("c0")])], filled("t0.c0")))).toContain(
    "CREATE INDEX i0 ON t0((c0 + 0)); SELECT * FROM t0 WHERE t0.c0 + 0",
  );
});

test("a pattern loses its escapes, whatever their character", () => {
  const like = call("$1 LIKE $2 ESCAPE '.'", "like-escape", [ref("t0.c0"), value("'a.b..%'")], {
    escape: ".",
  });
  expect(swapped(caseOf([], like))).toEqual(["SELECT * FROM t0 WHERE t0.c0 LIKE 'ab.%'"]);
});

test("a pattern gives way to a comparison of texts", () => {
  const like = call("$1 LIKE $2", "like", [ref("t0.c0"), value(1)]);
  expect(swapped(caseOf([], like))[0]).toMatch(/WHERE \(?t0.c0 \|\| ''\)? = \(?1 \|\| ''\)?$/);
});

test("only an inner join is tried in fixed orders", () => {
  const joinOf = (second) => ({
    setup: [],
    test: plainCheck([named("t0"), second], undefined, "fetch"),
  });
  expect(scripts(fixedJoinOrders(joinOf(named("t1"))))).toEqual([
    "SELECT * FROM t0 CROSS JOIN t1",
    "SELECT * FROM t1 CROSS JOIN t0",
  ]);
  const inner = { ...named("t1"), join: "inner", on: ref("t1.c0") };
  expect(scripts(fixedJoinOrders(joinOf(inner)))).toContain(
    "SELECT * FROM t1 CROSS JOIN t0 WHERE t1.c0",
  );
  expect(scripts(fixedJoinOrders(joinOf({ ...named("t1"), join: "left" })))).toEqual([]);
});

test("USING and NATURAL give way to ON, and a merged column to that of either side", () => {
  const setup = [table("t0", {}, {}), table("t1", {})];
  for (const how of [{ using: ["c0"] }, { natural: true }]) {
    const from = [named("t0"), { ...named("t1"), join: "left", ...how }];
    const check = { oracle: steps, query: query([ref("c0")], from), comparison: "rows" };
    expect(scripts(writtenJoins({ setup: [], test: check }, new Catalog(setup)))).toEqual([
      "SELECT t0.c0 FROM t0 LEFT JOIN t1 ON t0.c0 = t1.c0",
      "SELECT t1.c0 FROM t0 LEFT JOIN t1 ON t0.c0 = t1.c0",
    ]);
  }
});

test("a test is carried across an equality of columns", () => {
  const where = apply(AND, [apply(EQUALS, [ref("t0.c0"), ref("t0.c1")]), ref("t0.c1")]);
  expect(swapped(caseOf([], where))).toContain("SELECT * FROM t0 WHERE t0.c0 = t0.c0 AND t0.c0");
});

test("a list of rows that has been narrowed to values is a plain list", () => {
  const among = (member) => featuresIn(call("$1 IN ($*)", "row-list", [member, member]));
  expect(among(apply(ROW, [value(0), value(1)], "syntax"))).toContain("row-list");
  expect(among(value(0))).toEqual(["in-list"]);
});

test("EXISTS gives way to the barest subquery", () => {
  const rows = { kind: "subquery", use: "set", query: query([], ["t1"]), family: "syntax" };
  expect(swapped(caseOf([], call("EXISTS $1", "exists", [rows])))).toContain(
    "SELECT * FROM t0 WHERE (SELECT 1)",
  );
});

test("a table that differs from its twin only by a key is tried without it under steps", () => {
  const check = { oracle: twin, query: query([], ["t0"]), comparison: "rows" };
  const underSteps = (setup) =>
    scripts(plainerChecks({ setup, test: check }).filter(({ test }) => test.oracle === steps));
  expect(underSteps([table("t0", { unique: true })])).toEqual([
    "CREATE TABLE t0(c0); SELECT * FROM t0",
  ]);
  expect(underSteps([table("t0", {})])).toEqual([]);
});

test("statistics that only set a table apart from its twin go together with the twin", () => {
  const check = { oracle: twin, query: query([], ["t0"]), comparison: "rows" };
  const setup = [table("t0", {}), clause("analyze", "ANALYZE")];
  expect(scripts(plainerChecks({ setup, test: check }))).toContain(
    "CREATE TABLE t0(c0); SELECT count(*) FROM t0",
  );
});

test("a correlated subquery is tried as a join, at any depth, unless it reuses an alias", () => {
  const exists = (from, where) =>
    call("EXISTS $1", "exists", [
      { kind: "subquery", use: "set", query: query([], [from], { where }), family: "syntax" },
    ]);
  const joins = (where) =>
    scripts(plainerChecks(caseOf([], where))).filter((sql) => sql.includes("JOIN"));
  const correlated = (name) => apply(EQUALS, [ref("t0.c0"), ref(`${name}.c0`)]);
  expect(joins(exists("t1", correlated("t1")))).toEqual([
    "SELECT count(*) FROM t0 CROSS JOIN t1 WHERE t0.c0 = t1.c0",
  ]);
  expect(joins(exists("t1", exists("t2", correlated("t2"))))).toContain(
    "SELECT count(*) FROM t0 CROSS JOIN t1 CROSS JOIN t2 WHERE t0.c0 = t2.c0",
  );
  expect(joins(exists("t1", ref("t1.c0")))).toEqual([]);
  expect(joins(exists("t0", correlated("t0")))).toEqual([]);
});

test("BETWEEN gives way to its comparisons, in the query and in an index", () => {
  const range = (words, name) =>
    call(`$1 ${words} $2 AND $3`, "between", [ref(name), value(1), value(2)]);
  const partial = index("i0", "t0", [ref("c0")], range("BETWEEN", "c0"));
  expect(swapped(caseOf([partial], range("NOT BETWEEN", "t0.c0")))).toEqual([
    "CREATE INDEX i0 ON t0(c0) WHERE c0 >= 1 AND c0 <= 2; SELECT * FROM t0 WHERE NOT (t0.c0 >= 1 AND t0.c0 <= 2)",
  ]);
});

test("EXISTS gives way to its condition", () => {
  const inner = query([], ["t1"], { where: ref("t0.c0") });
  const rows = { kind: "subquery", use: "set", query: inner, family: "syntax" };
  expect(swapped(caseOf([], call("EXISTS $1", "exists", [rows])))).toContain(
    "SELECT * FROM t0 WHERE t0.c0",
  );
});

test("any aggregate gives way to a count, over the same window", () => {
  const over = { kind: "window", partitionBy: [ref("t0.c0")], orderBy: [] };
  const max = {
    ...call("max($1)", "min-max", [value(0)], { role: "aggregate" }),
    kind: "call",
    over,
  };
  const check = { oracle: steps, query: query([max], ["t0"]), comparison: "rows" };
  expect(swapped({ setup: [], test: check })).toEqual([
    "SELECT count(*) OVER (PARTITION BY t0.c0) FROM t0",
  ]);
});

test("a window gives way to a sort by its keys", () => {
  const orderBy = [{ kind: "ordering", by: ref("t0.c1"), direction: "DESC" }];
  const over = { kind: "window", partitionBy: [ref("t0.c0")], orderBy };
  const rank = { ...call("rank()", "window", [], { role: "window" }), kind: "call", over };
  const check = { oracle: steps, query: query([rank], ["t0"]), comparison: "rows" };
  expect(scripts(plainerChecks({ setup: [], test: check }))).toContain(
    "SELECT t0.c0, t0.c1 FROM t0 ORDER BY 1, 2 DESC LIMIT 1",
  );
});

test("a descending key becomes an ascending one, and a comparison turns round with it", () => {
  const plain = index("i0", "t0", [ref("c0")]);
  const terms = plain.terms.map((term) => ({ ...term, modifiers: [clause("descending", "DESC")] }));
  const below = apply(comparing("<"), [ref("t0.c0"), value(1)]);
  expect(swapped(caseOf([{ ...plain, terms }], below))).toEqual([
    "CREATE INDEX i0 ON t0(c0); SELECT * FROM t0 WHERE 1 < t0.c0",
  ]);
});

test("a recursion gives way to its first step", () => {
  const step = query([ref("s0.c0")], ["s0"], { where: ref("s0.c0") });
  const body = query([value(0)], [], { arms: [{ kind: "arm", operator: "UNION", query: step }] });
  const source = { ...derived(body, "s0"), cte: "AS", levels: 1 };
  expect(swapped({ setup: [], test: plainCheck([source], undefined, "fetch") })).toEqual([
    "SELECT s0.c0 FROM (SELECT 0 AS c0) AS s0 WHERE s0.c0",
  ]);
});

test("a common table that does not read itself is no recursion", () => {
  const arms = [{ kind: "arm", operator: "UNION", query: query([value(1)], ["t0"]) }];
  const source = { ...derived(query([value(0)], [], { arms }), "s0"), cte: "AS", levels: 1 };
  expect(featuresIn(source)).toEqual(["compound", "cte"]);
});

test("a primary key gives way to NOT NULL", () => {
  const keyed = {
    ...table("t0", {}, {}),
    constraints: [clause("primary-key", "PRIMARY KEY($*)", ref("c1"))],
  };
  expect(scripts(plainKeys(caseOf([keyed])))).toContain(
    "CREATE TABLE t0(c0, c1 NOT NULL); SELECT * FROM t0",
  );
});

test("a statement that fails is tried without the tables of its reference", () => {
  const check = { oracle: twin, query: query([], ["t0"]), comparison: "rows" };
  expect(withoutReference({ setup: [], test: check })).toEqual([
    { setup: [], test: { statement: check.query, origin: "twin" } },
  ]);
  expect(withoutReference(caseOf([]))).toEqual([]);
});

test("a baseline is also checked on each join that a query starts with", () => {
  const whole = query([ref("t0.c0"), ref("t3.c0")], ["t0", "t1", "t2", "t3"], {
    where: ref("t2.c1"),
  });
  expect(leadingJoins(whole).map(print)).toEqual([
    "SELECT t0.c0 FROM t0, t1",
    "SELECT t0.c0, t2.c1 FROM t0, t1, t2",
  ]);
});

test("a missing column is the same error whatever its name", () => {
  const gists = ["t0.c0", "a1.rowid", "a0.key"].map((name) =>
    gistOf({ message: `no such column: ${name}` }),
  );
  expect(new Set(gists)).toEqual(new Set(["no such column: _._"]));
});

test("no reduction ends at a foreign key that is broken inside a transaction", () => {
  const child = { ...table("t0", {}), constraints: [clause("foreign-key", "FOREIGN KEY(c0)")] };
  const isEarly = (commands, rejected = []) =>
    checksIntegrityTooEarly(
      {
        setup: [child, ...commands.map((text) => clause("transaction", text))],
        test: { statement: query([], ["t0"]), origin: "integrity" },
      },
      rejected,
    );
  expect([isEarly([]), isEarly(["BEGIN", "COMMIT"])]).toEqual([false, false]);
  expect([isEarly(["BEGIN"]), isEarly(["BEGIN", "COMMIT"], [2])]).toEqual([true, true]);
});
