import { describe, expect, test } from "bun:test";
import { nearest } from "../../src/input/nearest.ts";
import { parseDuration, parseShard } from "../../src/input/quantities.ts";
import { redact } from "../../src/input/redact.ts";
import { readText } from "../../src/input/text.ts";
import { saved, savedForms } from "../support/findings.ts";
import { scratchFolder } from "../support/norec.ts";

describe("text", () => {
  const text = "SELECT 'é日本😀';\nSELECT 2;\n";
  test.each(savedForms(text))("is the same with %s", async (_, content) => {
    expect((await readText(saved(content), 1000)).trim()).toBe(text.trim());
  });

  test("that cannot be read names the cause", async () => {
    await expect(readText(saved(Buffer.from("a\nb\ncaf\xe9\n", "latin1")), 99)).rejects.toThrow(
      "line 3: this is not UTF-8",
    );
    await expect(readText(saved(Bun.gzipSync("a")), 99)).rejects.toThrow("compressed");
    await expect(readText(saved("x".repeat(2 ** 20 + 1)), 2 ** 20)).rejects.toThrow(
      "limit of 1 MiB",
    );
    await expect(readText(scratchFolder(), 99)).rejects.toThrow("it is a folder");
    await expect(readText(`${scratchFolder()}/none`, 99)).rejects.toThrow("no such file");
  });
});

test.each([
  ["90", 90_000],
  [1.5, 1500],
  ["250ms", 250],
  ["2 Minutes", 120_000],
  ["1h30m", 5_400_000],
  ["1 hour and 30 min", 5_400_000],
  ["1.5h", 5_400_000],
  ["01:30:00", 5_400_000],
  ["PT1H30M", 5_400_000],
  ["1d", 86_400_000],
])("the duration %p is %p ms", (text, ms) => expect(parseDuration(text, "x")).toBe(ms));

test.each(["", "0s", "-5s", "1:30", "1,5s", "1h30", "soon", "5 parsecs", "P1M", "99d", "1.2.3"])(
  "%p is no duration",
  (text) => {
    expect(() => parseDuration(text, "--duration")).toThrow("--duration");
  },
);

test("shards count from 0", () => {
  expect(parseShard("3/4", "x")).toEqual({ index: 3, count: 4 });
  for (const text of ["4/4", "0/0", "-1/2", "1"])
    expect(() => parseShard(text, "x")).toThrow("I from 0");
});

test("the nearest choice is close, or there is none", () => {
  const choices = ["workers", "statement_timeout", "seed", "shard"];
  const typed = ["wrokers", "statementTimeout", "timeout", "sed", "banana"];
  expect(typed.map((word) => nearest(word, choices))).toEqual([
    "workers",
    choices[1],
    choices[1],
    "seed",
    undefined,
  ]);
});

test.each([
  "db://u:s3cret@h/d",
  'no "db://u:a/b@s3cret #@h"',
  "u:s3cret@h",
  "db://h?password=s3cret&a=1",
  "host=h password=s3cret",
])("the password in %p is hidden", (text) => expect(redact(text)).not.toContain("s3cret"));
