/**
 * Counts which combinations of constructs and plan steps a run has seen, and keeps the rarest
 * queries.
 */

import type { Sighting } from "../explore/database-run.ts";
import type { Recipe } from "../generate/random.ts";
import type { DatabaseSeed } from "../generate/seed.ts";

/** Combinations share counters by their hashes, so memory stays level. */
const COUNTERS = 2 ** 20;
const MOST_TRAITS = 24;
const MOST_KEPT = 16;
/** A recipe grows with each mutation, and stands in the seed of a finding. */
const LONGEST_RECIPE = 9;

export interface RareQuery {
  readonly seed: DatabaseSeed;
  readonly recipe: Recipe;
  readonly rarity: number;
}

function* triples(traits: readonly number[]): Generator<number> {
  for (const [first, a] of traits.entries()) {
    for (let second = first + 1; second < traits.length; second++) {
      const pair = a + (traits[second] as number);
      for (let third = second + 1; third < traits.length; third++)
        yield (pair + (traits[third] as number)) % COUNTERS;
    }
  }
}

export class Rarity {
  private readonly counts = new Uint32Array(COUNTERS);
  private readonly kept: RareQuery[] = [];
  private seen = 0;

  /** Of one database, only the rarest query is kept. */
  add(seed: DatabaseSeed, sightings: readonly Sighting[]): void {
    const rated = sightings.map(({ recipe, traits }) => ({
      seed,
      recipe,
      rarity: this.count(traits.slice(0, MOST_TRAITS)),
    }));
    const [rarest] = rated
      .filter(({ recipe }) => recipe.length <= LONGEST_RECIPE)
      .sort((one, other) => other.rarity - one.rarity);
    if (rarest) this.kept.push(rarest);
    if (this.kept.length > MOST_KEPT) this.kept.shift();
  }

  /** Each is given once. Its mutations make it less rare, and may be kept in their turn. */
  takeRarest(): RareQuery | undefined {
    const rarest = Math.max(...this.kept.map(({ rarity }) => rarity));
    const at = this.kept.findIndex(({ rarity }) => rarity === rarest);
    return at < 0 ? undefined : this.kept.splice(at, 1)[0];
  }

  /**
   * Gives the mean surprise of the triples. A sum or a maximum would favour the largest queries.
   */
  private count(traits: readonly number[]): number {
    const { counts } = this;
    let surprise = 0;
    let number = 0;
    this.seen++;
    for (const triple of triples(traits)) {
      const count = (counts[triple] as number) + 1;
      counts[triple] = count;
      surprise += Math.log(this.seen / count);
      number++;
    }
    return surprise / Math.max(1, number);
  }
}
