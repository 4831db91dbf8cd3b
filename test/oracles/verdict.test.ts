import { expect, test } from "bun:test";
import fc from "fast-check";
import { cellText, sameRows } from "../../src/oracles/verdict.ts";

const CELLS = [
  null,
  0n,
  1n,
  0,
  -0,
  1,
  1.5,
  Number.NaN,
  "",
  "1",
  "NULL",
  "a",
  "A",
  [],
  [0x31],
  [0x31, 0],
];
const fresh = (cell) => (Array.isArray(cell) ? Uint8Array.from(cell) : cell);
const row = fc.tuple(fc.constantFrom(...CELLS), fc.constantFrom(...CELLS));
const sorted = (rows) => rows.map((cells) => cells.map(cellText).join()).sort();

test.each([5, 400])("up to %d rows are the same if their sorted texts are", (maxLength) => {
  const cases = fc
    .array(row, { minLength: 1, maxLength, size: "max" })
    .chain((rows) =>
      fc.tuple(fc.constant(rows), fc.shuffledSubarray(rows, { minLength: rows.length })),
    );
  const holds = ([rows, shuffled], other) => {
    const [left, same, changed] = [rows, shuffled, shuffled.with(0, other)].map((some) =>
      some.map((cells) => cells.map(fresh)),
    );
    expect(sameRows(left, same)).toBe(true);
    expect(sameRows(left, same.slice(1))).toBe(false);
    expect(sameRows(left, changed)).toBe(Bun.deepEquals(sorted(left), sorted(changed)));
  };
  fc.assert(fc.property(cases, row, holds), { seed: 1, numRuns: 300 });
});
