import { expect, test } from "bun:test";
import fc from "fast-check";
import { isCutOffFinding } from "../../src/input/fragment.ts";

test("every proper prefix of a finding's line is recognised", () => {
  const property = fc.property(
    fc.jsonValue({ maxDepth: 3, stringUnit: "binary-ascii" }),
    (value) => {
      const line = JSON.stringify({ format: 1, value, last: true });
      const prefixes = Array.from({ length: line.length - 1 }, (_, at) => line.slice(0, at + 1));
      expect(prefixes.filter((prefix) => !isCutOffFinding(prefix))).toEqual([]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each(['{"other":', '{"format":1,oops', '{"format":1 "a', '{"format":[1}', '{"format":1,\n"a'])(
  "%j is another kind of bad line",
  (line) => expect(isCutOffFinding(line)).toBe(false),
);
