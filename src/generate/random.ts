export interface Weighted {
  readonly weight: number;
}

/**
 * The seed of something generated, then pairs: the seed of a part, and the one that replaces it.
 */
export type Recipe = readonly number[];

/** The first numbers after a restart show too much of the seed. */
const WARM_UP = 8;

/** A seeded generator (sfc32). All randomness in generated SQL comes from one of these. */
export class Random {
  private readonly state: Int32Array;
  private recipe: Recipe = [];
  private parts: number[] | undefined;

  constructor(seed: string) {
    const digest = new Bun.CryptoHasher("sha256").update(seed).digest();
    this.state = Int32Array.from([0, 4, 8, 12], (offset) => digest.readInt32LE(offset));
  }

  /** At least 0 and below 1. */
  fraction(): number {
    const state = this.state;
    const b = state[1] as number;
    const c = state[2] as number;
    const counter = state[3] as number;
    const result = ((state[0] as number) + b + counter) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    state[3] = counter + 1;
    return (result >>> 0) / 4294967296;
  }

  /**
   * Gives `make` a stream of its own. However many numbers it draws, what comes after it stays the
   * same, so one part of a query can be drawn anew while the others keep their shape.
   */
  apart<T>(make: () => T): T {
    const { recipe, state } = this;
    let seed = this.seed();
    for (let at = 1; at < recipe.length; at += 2)
      if (recipe[at] === seed) seed = recipe[at + 1] as number;
    this.parts?.push(seed);
    const a = state[0] as number;
    const b = state[1] as number;
    const c = state[2] as number;
    const counter = state[3] as number;
    this.restart(seed);
    const made = make();
    state[0] = a;
    state[1] = b;
    state[2] = c;
    state[3] = counter;
    return made;
  }

  /** What a recipe makes, and the seeds of its parts. */
  follow<T>(recipe: Recipe, make: () => T): { made: T; parts: number[] } {
    const parts: number[] = [];
    const made = this.apart(() => {
      this.recipe = recipe;
      this.parts = parts;
      this.restart(recipe[0] ?? 0);
      return make();
    });
    this.recipe = [];
    this.parts = undefined;
    return { made, parts };
  }

  seed(): number {
    return this.below(2 ** 32);
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** For a choice between two things that mirror each other. */
  flip(): boolean {
    return this.chance(0.5);
  }

  /** One key of a table of probabilities that add up to 1. */
  outcome<Key extends string>(odds: Readonly<Record<Key, number>>): Key {
    let left = this.fraction();
    let last: Key | undefined;
    for (const key in odds) {
      last = key;
      left -= odds[key];
      if (left < 0) break;
    }
    return last as Key;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  /** Both ends included. */
  between(low: number, high: number): number {
    return low + this.below(high - low + 1);
  }

  /** Like `between`, but low numbers are the likeliest. */
  few(low: number, high: number): number {
    return Math.min(this.between(low, high), this.between(low, high));
  }

  pick<T>(choices: readonly T[]): T {
    if (choices.length === 0) throw new RangeError("nothing to pick from");
    return choices[this.below(choices.length)] as T;
  }

  pickIfAny<T>(choices: readonly T[]): T | undefined {
    return choices.length === 0 ? undefined : this.pick(choices);
  }

  /** Up to `count` different elements, in random order. */
  sample<T>(choices: readonly T[], count: number): T[] {
    const pool = choices.slice();
    const chosen: T[] = [];
    for (let left = pool.length; chosen.length < count && left > 0; left--) {
      const at = this.below(left);
      chosen.push(pool[at] as T);
      pool[at] = pool[left - 1] as T;
    }
    return chosen;
  }

  several<T>(count: number, make: (position: number) => T): T[] {
    const made: T[] = [];
    for (let position = 0; position < count; position++) made.push(make(position));
    return made;
  }

  private restart(seed: number): void {
    const { state } = this;
    state[0] = 0x9e3779b9;
    state[1] = seed;
    state[2] = Math.imul(seed, 0x85ebca6b);
    state[3] = 1;
    for (let left = WARM_UP; left > 0; left--) this.fraction();
  }
}

/** Draws from weighted choices. */
export class Urn<T extends Weighted> {
  private readonly bounds: number[] = [];
  private readonly total: number = 0;

  constructor(
    private readonly choices: readonly T[],
    factor: (choice: T) => number,
  ) {
    for (const choice of choices) {
      this.total += choice.weight * factor(choice);
      this.bounds.push(this.total);
    }
  }

  draw(random: Random): T | undefined {
    if (this.total === 0) return undefined;
    const point = random.fraction() * this.total;
    let low = 0;
    let high = this.bounds.length - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (point < (this.bounds[middle] as number)) high = middle;
      else low = middle + 1;
    }
    return this.choices[low];
  }
}
