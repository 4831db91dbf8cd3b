/** Switches off what an engine has taken at the start, but nearly always refuses in real queries. */

import type { Acceptance } from "../explore/acceptance.ts";
import type { RegisteredFeature } from "../generate/grammar.ts";
import { tagOfOperator } from "../generate/shunning.ts";

/** One database can make everything fail, as with a view that cannot be read. */
const LEAST = { statements: 30, databases: 5 };
/** An engine may skip a part of a query, or have no rows to evaluate it on. */
const REFUSED_SHARE = 0.75;

export class Futility {
  /** For a seed's `avoid`. */
  readonly shunned: string[] = [];
  private readonly totals = new Map<
    string,
    { tried: number; refused: number; databases: number }
  >();

  constructor(private readonly features: readonly RegisteredFeature[]) {}

  /** Takes the figures of one database, and gives the parts that are switched off from now on. */
  add(figures: readonly Acceptance[]): Acceptance[] {
    return figures.filter(({ part, isOperator, tried, refused }) => {
      const name = isOperator ? tagOfOperator(part) : part;
      const total = this.totals.get(name) ?? { tried: 0, refused: 0, databases: 0 };
      this.totals.set(name, total);
      total.tried += tried;
      total.refused += refused;
      total.databases++;
      const isFutile =
        refused > 0 &&
        total.tried >= LEAST.statements &&
        total.databases >= LEAST.databases &&
        total.refused >= REFUSED_SHARE * total.tried;
      const canGo = isOperator || this.features.some((one) => one.name === name && !one.basic);
      if (!isFutile || !canGo || this.shunned.includes(name)) return false;
      this.shunned.push(name);
      return true;
    });
  }
}
