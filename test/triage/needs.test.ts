import { expect, test } from "bun:test";
import fc from "fast-check";
import { isVariant, needsOf } from "../../src/triage/needs.ts";
import { causeOf } from "../../src/triage/signature.ts";

const needs = (features, blamed = undefined, symptom = "logic") =>
  needsOf({ symptom, blamed, features: features.split(" ") }, {});

test.each([
  [
    "another way to one optimization",
    needs("left-join is exists", "A"),
    needs("left-join is", "A"),
  ],
  ["a RIGHT JOIN for a LEFT JOIN", needs("right-join is", "A"), needs("left-join is", "A")],
  ["another spelling", needs("like unique view"), needs("like index")],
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
  ["another optimization", needs("left-join is", "B"), needs("left-join is", "A")],
  ["a case that needs an index", needs("right-join null index"), needs("right-join null")],
  [
    "a plain case that needs less",
    needs("in-subquery index"),
    needs("in-subquery row-value index"),
  ],
  ["more than a bare optimization", needs("right-join equality", "A"), needs("equality", "A")],
  [
    "a wrong result beside an error",
    needs("compound window", "A"),
    needs("compound window", "A", "error x"),
  ],
])("%s is another bug", (_, one, known) => {
  expect(isVariant(one, known)).toBe(false);
});

test("a case is a variant of itself, and the order of its features does not matter", () => {
  const names = ["like", "index", "or", "null", "window", "left-join", "view", "equality"];
  const property = fc.property(
    fc.shuffledSubarray(names, { minLength: 1 }),
    fc.constantFrom(undefined, "A"),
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
