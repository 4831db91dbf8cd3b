import { expect, test } from "bun:test";
import { ambiguityIn } from "../../src/sql/ambiguity.ts";
import { apply, COUNT_ROWS, derived, EQUALS, item, named } from "../../src/sql/build.ts";
import { Catalog } from "../../src/sql/catalog.ts";
import { call, query, ref, table, value } from "../support/trees.ts";

const columns = [
  {},
  { type: "INT" },
  { type: "TEXT", collate: "NOCASE" },
  { type: "TEXT", collate: "NOCASE", unique: true },
];
const catalog = new Catalog([table("t0", ...columns), table("t1", { type: "INT" })]);
const [untyped, integer, caseless, key] = ["t0.c0", "t0.c1", "t0.c2", "t0.c3"].map(ref);
const of = (outputs, rest) => query(outputs, ["t0"], rest);
const min = (operand) =>
  call("min($1)", "min-max", [operand], { role: "aggregate", picksOperand: true });
const combined = (left, operator, right) =>
  of([left], { arms: [{ kind: "arm", operator, query: of([right]) }] });
const byOutput = [{ kind: "ordering", by: "c0" }];
const scalar = (inner) =>
  of([integer], {
    where: apply(EQUALS, [integer, { kind: "subquery", use: "scalar", query: inner }]),
  });
const distinctOver = (inner) => query([ref("s0.c0")], [derived(inner, "s0")], { distinct: true });
const exists = (inner) =>
  of([integer], {
    where: call("EXISTS $1", "exists", [{ kind: "subquery", use: "set", query: inner }]),
  });
const sortKey = (by, more) => ({ kind: "ordering", by, ...more });
const withClauses = (form, args, clauses) => ({ kind: "call", form, args, ...clauses });
const collect = (operand, key) =>
  withClauses({ text: "group_concat($1)", role: "aggregate", ordered: true }, [operand], {
    orderBy: [sortKey(key)],
  });
const rowNumber = (key) =>
  withClauses({ text: "row_number()", role: "window", takes: "window", positional: true }, [], {
    over: { kind: "window", partitionBy: [], orderBy: [sortKey(key)] },
  });
const recursion = (...carried) => {
  const arm = { kind: "arm", operator: "UNION ALL", query: query(carried.map(ref), ["s0"]) };
  const body = of([integer, integer], { arms: [arm] });
  return query([ref("s0.c0")], [{ ...derived(body, "s0"), cte: "AS", levels: 1 }]);
};
const loosely = [sortKey("c0", { direction: "COLLATE NOCASE", loose: true })];
const shadow = (name) => ({ shadows: [{ ...derived(query([value(1)], []), name), cte: "AS" }] });
const update = (expr, rest) => ({
  kind: "update",
  table: "t0",
  assignments: [item(expr, "c1")],
  ...rest,
});
const smallest = (name) => ({
  kind: "subquery",
  use: "scalar",
  query: query([min(ref("a0.c1"))], [named(name, "a0")]),
});

test.each([
  ["collecting values that tie in their order", of([collect(key, integer)]), "any order"],
  ["numbering peers that can be told apart", of([rowNumber(integer), key]), "peers"],
  ["a recursion that swaps its columns", recursion("s0.c1", "s0.c0"), "recursion moves"],
  ["two numberings", of([rowNumber(integer), rowNumber(integer)]), "peers"],
  ["LIMIT under a loose collation", of([integer], { limit: 1, orderBy: loosely }), "total order"],
  ["a WITH that hides the table which is read", of([integer], shadow("t0")), "hides"],
  ["SET from the table that is written", update(smallest("t0")), "being written"],
  ["SET from one of several joined rows", update(ref("t1.c0"), { from: [named("t1")] }), "joined"],
  ["DISTINCT over 1 and 1.0", of([untyped], { distinct: true }), "equal values is kept"],
  ["DISTINCT over 'a' and 'A'", of([caseless], { distinct: true }), "equal values is kept"],
  ["the same through a derived table", distinctOver(of([caseless])), "equal values is kept"],
  ["MIN over 'a' and 'A'", of([min(caseless)]), "equal values is picked"],
  ["a bare column", of([untyped, COUNT_ROWS], { groupBy: [integer] }), "not determined"],
  ["a key that is not exact", of([caseless], { groupBy: [caseless] }), "not determined"],
  ["a constant key", of([COUNT_ROWS], { groupBy: [value(1)] }), "position"],
  [
    "a LIMIT whose rows are read under EXISTS",
    exists(distinctOver(of([integer], { limit: 1 }))),
    "total order",
  ],
  ["LIMIT without an order", of([integer], { limit: 1 }), "total order"],
  [
    "LIMIT with a partial order",
    of([integer, key], { limit: 1, orderBy: byOutput }),
    "total order",
  ],
  ["arms of different affinity", combined(integer, "UNION ALL", untyped), "arms"],
  ["UNION of a key with its twins", combined(key, "UNION", caseless), "equal values is kept"],
  [
    "DISTINCT over a key and its twins",
    distinctOver(combined(key, "UNION ALL", caseless)),
    "equal values is kept",
  ],
  ["a scalar subquery of several rows", scalar(query([ref("t1.c0")], ["t1"])), "several rows"],
  ["an aggregate of the outer query", scalar(query([min(integer)], ["t1"])), "another query"],
])("%s is ambiguous", (_, statement, problem) => {
  expect(ambiguityIn(statement, catalog)).toContain(problem);
});

test.each([
  ["collecting values in their own order", of([collect(integer, integer)])],
  ["a recursion that keeps its columns", recursion("s0.c0", "s0.c1")],
  ["numbering peers that look alike", of([rowNumber(integer), integer])],
  ["a WITH that has the name of the table which is written", update(value(1), shadow("t0"))],
  ["SET to a constant, with a join", update(value(1), { from: [named("t1")] })],
  ["DISTINCT over integers", of([integer], { distinct: true })],
  ["DISTINCT over a key", of([key], { distinct: true })],
  ["counting the groups of any key", of([COUNT_ROWS], { groupBy: [caseless] })],
  ["LIMIT under a total order", of([integer], { limit: 1, orderBy: byOutput })],
  ["EXCEPT from a key", combined(key, "EXCEPT", caseless)],
  ["LIMIT over rows of constants", of([value(1)], { limit: 1, offset: 1 })],
  ["LIMIT under EXISTS", exists(of([caseless], { distinct: true, limit: 1, offset: 1 }))],
  ["an aggregate as a scalar subquery", scalar(query([min(ref("t1.c0"))], ["t1"]))],
])("%s is not ambiguous", (_, statement) => {
  expect(ambiguityIn(statement, catalog)).toBeUndefined();
});

test("the number of distinct rows is never ambiguous, but a view's rows may be", () => {
  const distinct = of([caseless], { distinct: true });
  expect(ambiguityIn(distinct, catalog, true)).toBeUndefined();
  const withView = new Catalog([
    table("t0", ...columns),
    { kind: "create-view", name: "v0", query: distinct },
  ]);
  expect(ambiguityIn(query([], ["v0"]), withView, true)).toContain("equal values is kept");
});

test("a write may not read the rows that its table shares with a parent or a child", () => {
  const heir = (name) => ({
    ...table(name, { type: "INT" }, { type: "INT" }),
    options: [call("INHERITS (t0)", "inheritance", [], { parent: "t0" })],
  });
  const family = new Catalog([table("t0", ...columns), heir("t1"), heir("t2")]);
  const problem = (written, read) =>
    ambiguityIn(
      { kind: "delete", table: written, returning: [item(smallest(read), "c0")] },
      family,
    );
  expect(problem("t0", "t1")).toContain("being written");
  expect(problem("t1", "t0")).toContain("being written");
  expect(problem("t1", "t2")).toBeUndefined();
});
