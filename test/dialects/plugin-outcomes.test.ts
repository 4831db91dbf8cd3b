import { expect, test } from "bun:test";
import { checkedRun } from "../../src/dialects/plugin-outcomes.ts";
import { UsageError } from "../../src/errors.ts";
import { saved } from "../support/findings.ts";
import { norec } from "../support/norec.ts";

const LIMITS = { statementMs: 1000, rows: 3, bytes: 1000 };

/** The driver gives `outcome` for the second of two statements. */
async function taken(outcome) {
  const run = checkedRun(() => [{ rows: [] }, outcome], LIMITS, "plugin mine.ts");
  return (await run(["SELECT 1", "SELECT 2"]))[1];
}

test("values with one meaning are converted, and the driver's rows stay as they are", async () => {
  const row = Object.freeze([true, false, undefined, Uint8Array.of(7).buffer, "a", 1.5, 2n, null]);
  expect(await taken({ rows: [row], changes: 1n })).toEqual({
    rows: [[1n, 0n, null, Uint8Array.of(7), "a", 1.5, 2n, null]],
    changes: 1,
  });
});

test("a failure's code becomes text, and its other members stay", async () => {
  const failure = { failure: "crash", message: "gone", lastWords: "panic" } as const;
  expect(await taken({ ...failure, code: 11 })).toEqual({ ...failure, code: "11" });
  expect(await taken(failure)).toEqual({ ...failure, code: "error" });
});

test("a result beyond the limits is an overflow", async () => {
  expect((await taken({ rows: [[1], [2], [3]] })).failure).toBeUndefined();
  expect((await taken({ rows: [[1], [2], [3], [4]] })).failure).toBe("overflow");
  expect((await taken({ rows: [["a".repeat(1000)]] })).failure).toBe("overflow");
});

test.each([
  [{ rows: [[new Date(0)]] }, /the Date 1970-01-01.*the engine's own text/],
  [{ rows: [[[1, 2]]] }, /\[ 1, 2 \], but a value must be/],
  [{ rows: [{ c0: 1 }] }, /c0: 1.*a row must be an array/],
  [{ rows: [], changes: "many" }, /"many", but changes must be a number/],
  [{ failure: { code: "1", message: "no" } }, /a failure must be like \{ failure: "rejected"/],
  [{ failure: "refused", message: "no" }, /"refused".*one of rejected, error/],
  [{ failure: "rejected" }, /a failure must be like/],
  [{ error: "no" }, /an outcome must be \{ rows, changes \} or/],
  [Promise.resolve({ rows: [] }), /Promise.*an outcome must be/],
  [undefined, /undefined, but an outcome must be/],
])("the outcome %j is refused, with its plugin and its statement", async (outcome, words) => {
  const error = await taken(outcome).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toStartWith('plugin mine.ts: for "SELECT 2" the driver gives ');
  expect(error.message).toMatch(words);
});

test("too few outcomes are refused", async () => {
  const run = checkedRun(() => [], LIMITS, "plugin mine.ts");
  await expect(run(["SELECT 1"])).rejects.toThrow("one outcome for each statement");
});

test("probe ends with status 2 on a malformed failure", async () => {
  const path = saved(
    `export default {
      name: "mine",
      connect: () => ({ run: (all) => all.map(() => ({ failure: { code: "1", message: "no" } })) }),
    };`,
    "mine.ts",
  );
  expect(await norec(["probe", "--plugin", path])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("a failure must be like"),
  });
});
