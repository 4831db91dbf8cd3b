import { expect, test } from "bun:test";
import { refusalLines } from "../../src/engine/learning/refusals.ts";

test("parts that are refused for one cause stand together", () => {
  const dropped = {
    "operator same($1) on integer": "function same(integer) does not exist",
    "type grade": 'type "grade" does not exist',
    "operator same($1) on date": "function same(date) does not exist",
  };
  const lesson = { tried: 3, dropped, inexact: [], fence: "", indexesOwnedByTable: false };
  expect(refusalLines(lesson)).toEqual([
    "2 parts: function same(integer) does not exist",
    "  operator same($1) on integer; operator same($1) on date",
    'type grade: type "grade" does not exist',
  ]);
});
