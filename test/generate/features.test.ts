import { expect, test } from "bun:test";
import { loadDialects } from "../../src/dialects/registry.ts";
import { describeFeature, featuresOf } from "../../src/generate/features.ts";
import { norec } from "../support/norec.ts";

const ENGINES = ["innodb", "myisam", "aria", "memory", "partition"].map((name) => `engine:${name}`);
const capabilities = [..."fts4 fts5 rtree dbstat json math icu jit".split(" "), ...ENGINES];
const grammars = (await loadDialects([])).map((dialect) =>
  dialect.grammar({ version: "99.0", capabilities }),
);

test("every feature of a built-in dialect is in the registry", () => {
  expect(grammars.flatMap(featuresOf).filter(({ about }) => !about)).toEqual([]);
});

test("a plugin's `causes` still grade its features", () => {
  const causes = {
    incidental: ["a"],
    merged: { kind: ["b", "cte"] },
    particular: ["kind"],
    plain: ["c"],
  };
  const graded = ["a", "b", "cte", "c"].map((name) =>
    describeFeature(name, { ...grammars[0], causes }),
  );
  expect(graded).toMatchObject([
    { evidence: "none" },
    { kind: "kind", evidence: "strong" },
    { kind: "kind", evidence: "strong" },
    { evidence: "weak" },
  ]);
});

test("`norec features` prints names that --disable takes", async () => {
  const { status, stdout } = await norec(["features"]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^left-join +LEFT JOIN$/m);
  const names = stdout
    .trim()
    .split("\n")
    .map((line) => line.split(" ")[0]);
  const run = await norec(["run", "--databases", "1", "--workers", "1", "--disable", names.join()]);
  expect(run.stderr).not.toContain("no target has a feature");
  expect(run.status).not.toBe(2);
});
