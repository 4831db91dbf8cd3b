import { drawFeatures } from "../generate/feature-mix.ts";
import type { RegisteredFeature } from "../generate/grammar.ts";
import { Random } from "../generate/random.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import type { Reached } from "./protocol.ts";
import { Rarity } from "./rarity.ts";
import { Yields } from "./yields.ts";

/**
 * Each repeat raises the probability of avoiding a bug by this part of what is left; each database
 * lets it fade.
 */
const RISE = 0.05;
const FADE = 0.004;
const KNOWN_AT_START = 0.3;

/** The share of databases that are built again, to mutate a rare query. */
const FOCUS_SHARE = 0.08;
const MIXES_KEPT = 32;
const MIX_REUSE = 0.25;
const MOST_PLAN_SHAPES = 1_000_000;

/**
 * Decides the features of one target's databases: away from bugs that it has, towards rare plans
 * and queries, and towards the oracles that find new bugs.
 */
export class Steering {
  readonly planShapes = new Set<number>();
  readonly yields = new Yields();
  private readonly bugs = new Map<
    string,
    { features: readonly RegisteredFeature[]; avoidance: number }
  >();
  private readonly fruitfulMixes: number[] = [];
  private readonly rarity = new Rarity();
  private meanNewShapes = 0;

  constructor(
    private readonly features: readonly RegisteredFeature[],
    private readonly disabled: readonly string[],
  ) {}

  addBug(signature: string, needed: readonly string[], known = false): void {
    const features = this.features.filter(({ name }) => needed.includes(name));
    if (features.length > 0)
      this.bugs.set(signature, { features, avoidance: known ? KNOWN_AT_START : 0 });
  }

  sawAgain(signature: string): void {
    const bug = this.bugs.get(signature);
    if (bug) bug.avoidance += RISE * (1 - bug.avoidance);
  }

  saw(seed: DatabaseSeed, { planShapes, sightings, efforts }: Omit<Reached, "acceptance">): void {
    this.yields.spend(efforts);
    this.rarity.add(seed, sightings);
    this.sawPlans(seed, planShapes);
  }

  private sawPlans({ mix, number }: DatabaseSeed, shapes: readonly number[]): void {
    const before = this.planShapes.size;
    if (before < MOST_PLAN_SHAPES) for (const shape of shapes) this.planShapes.add(shape);
    const fresh = this.planShapes.size - before;
    if (fresh > this.meanNewShapes + 1) this.fruitfulMixes.push(mix ?? number);
    if (this.fruitfulMixes.length > MIXES_KEPT) this.fruitfulMixes.shift();
    this.meanNewShapes += (fresh - this.meanNewShapes) / 50;
  }

  steer(plain: DatabaseSeed): DatabaseSeed {
    const random = new Random(`${plain.campaign}/steering/${plain.number}`);
    const rare = random.chance(FOCUS_SHARE) ? this.rarity.takeRarest() : undefined;
    if (rare) return { ...rare.seed, focus: { recipe: rare.recipe, attempt: plain.number } };
    const mix = random.chance(MIX_REUSE) ? random.pickIfAny(this.fruitfulMixes) : undefined;
    const active = drawFeatures(this.features, { ...plain, mix }, this.disabled);
    const avoid = [...plain.avoid];
    for (const bug of this.bugs.values()) {
      bug.avoidance *= 1 - FADE;
      if (!random.chance(bug.avoidance) || !bug.features.every(({ name }) => active.has(name)))
        continue;
      // Switching off the most particular feature costs the other bugs the least.
      const feature =
        random.pickIfAny(bug.features.filter(({ basic }) => !basic)) ?? random.pick(bug.features);
      active.delete(feature.name);
      avoid.push(feature.name);
    }
    return { ...plain, mix, favour: this.yields.draw(random), avoid };
  }
}
