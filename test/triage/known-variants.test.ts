import { expect, test } from "bun:test";
import { readVariants } from "../../src/findings/variants.ts";
import { BugList } from "../../src/triage/bug-list.ts";
import { needsOf } from "../../src/triage/needs.ts";
import { finding, jsonl, saved } from "../support/findings.ts";
import { scratchFolder } from "../support/norec.ts";

const needs = (features) =>
  needsOf({ symptom: "logic", blamed: "A", features: features.split(" ") }, {});

function bugOf(features, variants) {
  const bugs = new BugList();
  bugs.add("bug", needs("like window"), variants.map(needs));
  return bugs.adopt("new", needs(features));
}

test("a known bug is also recognised by its stored variants", () => {
  expect(bugOf("window collate exists", [])).toBeUndefined();
  expect(bugOf("window collate exists", ["like window collate"])).toBe("bug");
});

test("but not by variants of those, which earlier runs have left", () => {
  expect(bugOf("collate exists", ["like window collate", "window collate exists"])).toBeUndefined();
  expect(
    bugOf("collate exists limit", ["like window collate", "window collate exists"]),
  ).toBeUndefined();
});

async function variantsWith(beside) {
  const folder = scratchFolder();
  const merged = finding({
    variants: [finding({ signature: "inside" }), { signature: "bare", script: "" }],
  });
  const path = saved(jsonl(merged), "known.jsonl", folder);
  saved(beside, "known.jsonl.variants", folder);
  const warnings = [];
  const variants = await readVariants([merged], [path], (message) => warnings.push(message));
  return { signatures: variants.get("glob").map(({ signature }) => signature), warnings };
}

test("variants come from a merged finding and from the file beside it", async () => {
  const beside = ["glob", "gone"].map((bug) => finding({ signature: `of ${bug}`, variantOf: bug }));
  expect(await variantsWith(jsonl(...beside))).toEqual({
    signatures: ["inside", "of glob"],
    warnings: [],
  });
});

test("a bad file of variants is named and left out", async () => {
  expect(await variantsWith(jsonl({ format: 1 }))).toEqual({
    signatures: ["inside"],
    warnings: [expect.stringContaining("known.jsonl.variants")],
  });
});
