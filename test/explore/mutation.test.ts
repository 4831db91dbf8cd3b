/** Finding rare queries, and trying others like them. */

import { expect, test } from "bun:test";
import fc from "fast-check";
import { Rarity } from "../../src/campaign/rarity.ts";
import { Random } from "../../src/generate/random.ts";
import { formatSeed, parseSeed } from "../../src/generate/seed.ts";
import { exploreOne, sqliteConnection } from "../support/generation.ts";
import { norec, scratchFolder } from "../support/norec.ts";

const SEEDS = fc.nat(2 ** 32 - 1);

test("a new seed for one part leaves the other parts as they were", () => {
  const holds = (seed, at, replacement) => {
    const random = new Random("");
    const part = () => random.several(random.between(1, 5), () => random.seed());
    const make = () => random.several(4, () => random.apart(part));
    const { made, parts } = random.follow([seed], make);
    const mutated = random.follow([seed, parts[at], replacement], make).made;
    expect(mutated[at]).not.toEqual(made[at]);
    expect(mutated.toSpliced(at, 1)).toEqual(made.toSpliced(at, 1));
  };
  fc.assert(fc.property(SEEDS, fc.nat(3), SEEDS, holds), { seed: 1 });
});

test("a seed with a recipe survives being written", () => {
  const focus = fc.record({ recipe: fc.array(SEEDS, { minLength: 1 }), attempt: fc.nat() });
  const holds = (one) => {
    const seed = { campaign: "a/b", number: 3, focus: one, avoid: ["like"] };
    expect(parseSeed(formatSeed(seed))).toEqual(seed);
  };
  fc.assert(fc.property(focus, holds), { seed: 1 });
});

test("the query with the rarest combination is taken first, and only once", () => {
  const rarity = new Rarity();
  const sighting = (name, ...traits) => [{ recipe: [name], traits }];
  for (let number = 0; number < 10; number++) {
    rarity.add({ number }, sighting(1, 10, 200, 3000));
    rarity.add({ number }, sighting(2, 10, 200, 40_000));
  }
  rarity.add({ number: 10 }, sighting(3, 10, 3000, 40_000));
  rarity.add({ number: 11 }, sighting(1, 10, 200, 3000));
  expect(rarity.takeRarest()).toMatchObject({ seed: { number: 10 }, recipe: [3] });
  expect(rarity.takeRarest().recipe).not.toEqual([3]);
});

test("mutations run on the same data, and are more like their original than other queries are", async () => {
  const connection = await sqliteConnection();
  const likeness = { mutated: [], unrelated: [] };
  for (let number = 0; number < 12; number++) {
    const plain = await exploreOne(connection, number);
    const [original, ...others] = plain.sightings;
    if (!original) continue;
    const focus = { recipe: original.recipe, attempt: 1 };
    const focused = await exploreOne(connection, { number, focus });
    const setupEnds = plain.sent.findIndex((sql) => sql.startsWith("SELECT count(*)"));
    expect(focused.sent.slice(0, setupEnds)).toEqual(plain.sent.slice(0, setupEnds));
    const shared = ({ traits }) => {
      const [mine, theirs] = [new Set(traits), new Set(original.traits)];
      return mine.intersection(theirs).size / mine.union(theirs).size;
    };
    likeness.mutated.push(...focused.sightings.map(shared));
    likeness.unrelated.push(...others.map(shared));
  }
  const mean = (numbers) => numbers.reduce((sum, one) => sum + one) / numbers.length;
  expect(mean(likeness.mutated)).toBeGreaterThan(1.5 * mean(likeness.unrelated));
});

test("a steered campaign mutates queries, and the seed of such a job gives the same SQL again", async () => {
  const folder = scratchFolder();
  const traced = async (name, ...flags) => {
    await norec(["run", "--workers", "1", "--trace", `${folder}/${name}`, ...flags]);
    return (await Bun.file(`${folder}/${name}`).text()).split(/^-- sqlite /m).slice(1);
  };
  const jobs = await traced("all", "--seed", "1", "--duration", "4s");
  const job = jobs.find((text) => /^.*\/like-/.test(text));
  expect(await traced("one", "--seed", job.split("\n")[0])).toEqual([job]);
});
