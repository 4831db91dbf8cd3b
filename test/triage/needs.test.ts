import { expect, test } from "bun:test";
import fc from "fast-check";
import { needsOf } from "../../src/triage/needs.ts";
import { causeOf } from "../../src/triage/signature.ts";
import { isVariant } from "../../src/triage/variants.ts";

const needs = (features, cures = "", symptom = "logic") =>
  needsOf(
    {
      symptom,
      blamed: cures[0],
      cures: [...cures].map((name) => ({ name })),
      features: features.split(" "),
    },
    { features: { affinity: { evidence: "typing" } } },
  );

const mistyped = (features, value = "0.0") =>
  needsOf({ symptom: "logic", features: features.split(" "), results: [[["0"]], [[value]]] }, {});

test.each([
  [
    "another way to one optimization",
    needs("left-join is exists", "A"),
    needs("left-join is", "A"),
  ],
  ["a join that leads to the optimization", needs("collate join", "A"), needs("collate", "A")],
  [
    "a list in the place of a join",
    needs("alter generated in-list index"),
    needs("alter generated join index"),
  ],
  [
    "wrong rows that come from a wrong order",
    needs("window order-by distinct", "A"),
    needs("window order-by", "A", "logic order"),
  ],
  ["a view for a derived table", needs("equality view", "A"), needs("equality derived", "A")],
  ["a RIGHT JOIN for a LEFT JOIN", needs("right-join is", "A"), needs("left-join is", "A")],
  [
    "a case that the known cure also cures",
    needs("grouping order-by index", "BA"),
    needs("grouping index", "A"),
  ],
  [
    "the same SQL that an optimization leads to",
    needs("right-join partial-index", "A"),
    needs("right-join partial-index"),
  ],
  [
    "a list for a subquery under one optimization",
    needs("in-list index", "A"),
    needs("in-subquery index", "A"),
  ],
  [
    "one error behind two optimizations",
    needs("right-join like", "B", "error x"),
    needs("right-join", "A", "error x"),
  ],
  [
    "two kinds in common under one optimization",
    needs("right-join table-function in-list", "A"),
    needs("right-join table-function update", "A"),
  ],
  [
    "an error of much the same SQL as a wrong result",
    needs("compound window", "A", "error x"),
    needs("compound window", "A"),
  ],
  ["another way to a wrong type", mistyped("generated order-by"), mistyped("generated limit")],
  [
    "a number that has become a text",
    mistyped("in-subquery group-by", "'0'"),
    mistyped("in-subquery limit"),
  ],
  ["a wrong type with more SQL", mistyped("equality left-join"), mistyped("equality")],
  [
    "another error with three kinds in common",
    needs("not-null distinct window collect", "", "error y"),
    needs("not-null distinct window min-max", "", "error x"),
  ],
  ["one write under one optimization", needs("update exists", "A"), needs("update min-max", "A")],
  ["the same two kinds with a NULL", needs("left-join between null"), needs("left-join between")],
  [
    "one more kind that an optimization needs",
    needs("left-join between is", "A"),
    needs("left-join between"),
  ],
  [
    "a list of rows for a subquery",
    needs("row-value in-list index"),
    needs("row-value in-subquery index"),
  ],
  [
    "three things in common without the types",
    needs("distinct limit", "A"),
    needs("distinct limit affinity", "A"),
  ],
  ["another spelling", needs("like unique analyze"), needs("like index")],
  [
    "an error on one side",
    needs("window", "A", "error x (on one side)"),
    needs("window", "A", "error x"),
  ],
])("%s is a variant", (_, one, known) => {
  expect(isVariant(one, known)).toBe(true);
});

test.each([
  [
    "other SQL under one optimization",
    needs("like left-join", "A"),
    needs("window left-join", "A"),
  ],
  [
    "two recursions",
    needs("compound recursive-cte window"),
    needs("compound recursive-cte distinct"),
  ],
  [
    "a join beside a bug of one table",
    needs("in-subquery row-value index join"),
    needs("in-subquery row-value index"),
  ],
  [
    "a table beside a bug of a subquery in FROM",
    needs("equality", "A"),
    needs("equality cte", "A"),
  ],
  [
    "a further test on an index",
    needs("partial-index between index"),
    needs("partial-index index"),
  ],
  [
    "a blamed case without the known bug's NULL",
    needs("descending in-list", "A"),
    needs("descending in-subquery null"),
  ],
  ["a list and more for a subquery", needs("descending in-list limit"), needs("in-subquery limit")],
  ["a scan beside a bug of an index", needs("grouping", "A"), needs("grouping index", "A")],
  ["another optimization", needs("left-join is", "B"), needs("left-join is", "A")],
  [
    "much more than the known cure explains",
    needs("compound window right-join", "BA"),
    needs("compound", "A"),
  ],
  ["a case that needs an index", needs("right-join null index"), needs("right-join null")],
  [
    "a plain case that needs less",
    needs("in-subquery index"),
    needs("in-subquery row-value index"),
  ],
  ["more than a bare optimization", needs("right-join equality", "A"), needs("equality", "A")],
  [
    "a wrong result beside an error of the same SQL",
    needs("compound window", "A"),
    needs("compound window", "A", "error x"),
  ],
  [
    "a case without the types that the known bug needs",
    needs("in-subquery row-value index"),
    needs("in-subquery row-value index affinity"),
  ],
  [
    "a case without two of the known bug's kinds",
    needs("collect window recursive-cte"),
    needs("collect window not-null distinct"),
  ],
  ["a plain wrong result beside an error", needs("window", "A"), needs("window", "A", "error x")],
  ...["crash SIGSEGV", "hang"].map((symptom) => [
    `a ${symptom} beside a wrong result of the same SQL`,
    needs("compound window distinct", "", symptom),
    needs("compound window distinct"),
  ]),
  ["a wrong type of other SQL", mistyped("generated"), mistyped("update")],
  [
    "a wrong value beside a wrong type",
    mistyped("generated order-by", "1.0"),
    mistyped("generated limit"),
  ],
  [
    "a bare optimization beside a case that needs more",
    needs("function index", "A"),
    needs("right-join function index", "A"),
  ],
  [
    "a plain LEFT JOIN beside a RIGHT JOIN and more",
    needs("left-join", "A"),
    needs("right-join compound", "A"),
  ],
  [
    "the same SQL where the known cure does nothing",
    needs("collect window"),
    needs("collect window", "A"),
  ],
])("%s is another bug", (_, one, known) => {
  expect(isVariant(one, known)).toBe(false);
});

test("what sets two plain cases apart is in their signatures", () => {
  const causes = [needs("in-list index join"), needs("equality cte", "A"), needs("left-join join")];
  expect(causes.map((one) => causeOf(one).join(" "))).toEqual([
    "logic in-list index join",
    "logic A derived",
    "logic left-join",
  ]);
});

test("a case is a variant of itself, and the order of its features does not matter", () => {
  const names = ["like", "index", "or", "null", "window", "left-join", "view", "equality"];
  const property = fc.property(
    fc.shuffledSubarray(names, { minLength: 1 }),
    fc.constantFrom("", "A"),
    (features, blamed) => {
      const [one, sorted] = [features, features.toSorted()].map((list) =>
        needs(list.join(" "), blamed),
      );
      expect(causeOf(one)).toEqual(causeOf(sorted));
      expect(isVariant(one, sorted)).toBe(true);
    },
  );
  fc.assert(property, { seed: 1 });
});
