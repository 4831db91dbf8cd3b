import { expect, test } from "bun:test";
import { Steering } from "../../src/campaign/steering.ts";
import { drawFeatures } from "../../src/generate/feature-mix.ts";

const FEATURES = [
  { name: "index", basic: true },
  { name: "like" },
  { name: "rtree" },
  { name: "window" },
];

/** The share of 300 databases that can trigger a bug which needs rtree and an index. */
function exposure(steering, onTrigger) {
  let exposed = 0;
  for (let number = 0; number < 300; number++) {
    const active = drawFeatures(
      FEATURES,
      steering.steer({ campaign: "test", number, avoid: [] }),
      [],
    );
    if (!active.has("rtree") || !active.has("index")) continue;
    exposed++;
    onTrigger();
  }
  return exposed / 300;
}

test("a bug that keeps coming back gets fewer databases, but not none", () => {
  const unsteered = exposure(new Steering(FEATURES, []), () => {});
  const steering = new Steering(FEATURES, []);
  steering.addBug("shallow", ["index", "rtree"]);
  const steered = exposure(steering, () => steering.sawAgain("shallow"));
  expect(steered).toBeLessThan(0.6 * unsteered);
  expect(steered).toBeGreaterThan(0.05);
});

test("a known bug is avoided from the start, by its most particular feature", () => {
  const steering = new Steering(FEATURES, []);
  steering.addBug("known", ["index", "rtree"], true);
  const avoided = Array.from(
    { length: 50 },
    (_, number) => steering.steer({ campaign: "test", number, avoid: [] }).avoid,
  );
  expect(new Set(avoided.flat())).toEqual(new Set(["rtree"]));
});
