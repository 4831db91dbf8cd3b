/** What sampled queries have reached, from which steering learns what is rare. */

import { describeFeature } from "../generate/features.ts";
import type { Recipe } from "../generate/random.ts";
import { CORE } from "../sql/build.ts";
import type { Select } from "../sql/tree.ts";
import { featuresIn } from "../triage/features.ts";
import { askToRead, type DatabaseRun } from "./database-run.ts";

/** The result, called after the batch, counts the plan's shape and gives its steps. */
export function askPlan(run: DatabaseRun, query: Select): () => readonly string[] {
  const { plans } = run.context.grammar;
  const form = { text: plans.explain("$1"), feature: CORE };
  const read = askToRead(run, { kind: "enclosed", form, statement: query });
  return () => {
    const rows = read()?.rows;
    const steps = rows ? plans.shape(rows) : [];
    if (rows) run.planShapes.add(Bun.hash.crc32(steps.join("\n")));
    return steps;
  };
}

/** Scalar functions are left out: they are many, and an optimizer treats most of them alike. */
export function noteSighting(
  run: DatabaseRun,
  recipe: Recipe,
  query: Select,
  steps: readonly string[],
): void {
  const constructs = featuresIn(query).filter(
    (name) => describeFeature(name, run.context.grammar).kind !== "expression",
  );
  const names = new Set([...constructs, ...steps.map((step) => step.trim())]);
  run.sightings.push({ recipe, traits: [...names].map((name) => Bun.hash.crc32(name)) });
}
