import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { Bugs } from "../../src/findings/merge.ts";
import { zeroCounters } from "../../src/findings/summary.ts";
import { finding, jsonl, saved } from "../support/findings.ts";
import { norec, parseLines } from "../support/norec.ts";

const SMALL = finding({ setup: ["a"], later: { field: 1 } });
const OTHER = finding({ signature: "another" });
const RIVALS = [
  finding(),
  finding({ setup: ["aa"] }),
  finding({ setup: [], flaky: true }),
  { ...SMALL, seed: "2" },
];

test("the smallest case of each signature is kept as it was written", async () => {
  const { status, stdout } = await norec(["merge", saved(jsonl(...RIVALS, OTHER)), "-"], {
    stdin: jsonl(SMALL),
  });
  expect([status, stdout]).toEqual([0, jsonl(OTHER, SMALL)]);
});

test("the order of the inputs does not matter", () => {
  const all = [...RIVALS, SMALL, OTHER];
  const property = fc.property(fc.shuffledSubarray(all, { minLength: all.length }), (findings) => {
    const bugs = new Bugs();
    for (const one of findings) bugs.add(one);
    expect(bugs.list().map(({ smallest }) => smallest)).toEqual([OTHER, SMALL]);
  });
  fc.assert(property, { seed: 1 });
});

test("--known leaves signatures out", async () => {
  const { stdout } = await norec(["merge", "--known", saved(jsonl(finding()))], {
    stdin: jsonl(SMALL, OTHER),
  });
  expect(parseLines(stdout)).toEqual([OTHER]);
});

test("summaries are added up, and a bug that two shards found counts once", async () => {
  const shard = (seconds, checks) => {
    const counters = { ...zeroCounters(), checks, findings: 1 };
    const summary = {
      format: 1,
      seconds,
      seed: "s",
      ...counters,
      targets: [{ ...SMALL.target, ...counters }],
    };
    return [saved(JSON.stringify(summary, null, 2)), saved(jsonl(SMALL))];
  };
  const total = saved("");
  expect((await norec(["merge", ...shard(9, 10), ...shard(7, 5), "--summary", total])).stdout).toBe(
    jsonl(SMALL),
  );
  expect(await Bun.file(total).json()).toMatchObject({
    seconds: 9,
    seed: "s",
    checks: 15,
    findings: 1,
    duplicates: 1,
    targets: [{ checks: 15 }],
  });
});

test.each(["merge --out", "merge --summary", "report --out", "replay --out"])(
  "%s never damages an input",
  async (line) => {
    const input = saved(jsonl(SMALL));
    expect((await norec([...line.split(" "), input, input])).status).toBe(2);
    expect(readFileSync(input, "utf8")).toBe(jsonl(SMALL));
  },
);

test("findings that name each other as their bug are still one", async () => {
  const pair = [
    finding({ variantOf: "another" }),
    finding({ signature: "another", variantOf: "glob" }),
  ];
  const bugs = parseLines((await norec(["merge"], { stdin: jsonl(...pair) })).stdout);
  expect(bugs.map(({ variants }) => variants.length)).toEqual([1]);
});
