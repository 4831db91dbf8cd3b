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

/** How many of 1,000 databases favour each oracle, after a history of effort and bugs. */
function favours(efforts, bugs, databasesSince = 0) {
  const steering = new Steering(FEATURES, []);
  const explored = () =>
    steering.saw({ campaign: "test", number: 0 }, { planShapes: [], sightings: [], efforts });
  explored();
  for (const oracle of bugs) steering.yields.credit(oracle);
  for (let left = databasesSince; left > 0; left--) explored();
  const counts = {};
  for (let number = 0; number < 1000; number++) {
    const { favour = "none" } = steering.steer({ campaign: "test", number, avoid: [] });
    counts[favour] = (counts[favour] ?? 0) + 1;
  }
  return counts;
}

test("oracles are favoured by their new bugs for their effort, in under half of the databases", () => {
  const efforts = { where: 80, steps: 10, pivot: 10 };
  expect(favours(efforts, ["setup"])).toEqual({ none: 1000 });
  const bugs = Array(10).fill(["where", "steps"]).flat();
  const counts = favours(efforts, bugs);
  expect(counts.steps).toBeGreaterThan(3 * counts.where);
  expect(counts.where).toBeGreaterThan(30);
  expect(counts.pivot).toBeUndefined();
  expect(counts.none).toBeGreaterThan(500);
  expect(favours(efforts, bugs, 6000).none).toBeGreaterThan(980);
});
