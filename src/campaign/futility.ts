/**
 * Switches off what an engine has taken at the start, but nearly always refuses in real queries.
 */

import type { Acceptance } from "../explore/acceptance.ts";
import type { RegisteredFeature } from "../generate/grammar.ts";
import { tagOfOperator } from "../generate/shunning.ts";

/** One database can make everything fail, as with a view that cannot be read. */
const LEAST = { statements: 30, databases: 5 };
/** An engine may skip a part of a query, or have no rows to evaluate it on. */
const REFUSED_SHARE = 0.75;

interface Total {
  tried: number;
  refused: number;
  databases: number;
}

function isFutile({ tried, refused, databases }: Total): boolean {
  return (
    tried >= LEAST.statements && databases >= LEAST.databases && refused >= REFUSED_SHARE * tried
  );
}

export class Futility {
  /** For a seed's `avoid`. */
  readonly shunned: string[] = [];
  private readonly totals = new Map<string, Total>();

  constructor(private readonly features: readonly RegisteredFeature[]) {}

  /** Takes the figures of one database, and gives the parts that are switched off from now on. */
  add(figures: readonly Acceptance[]): Acceptance[] {
    const futile: Acceptance[] = [];
    for (const figure of figures) {
      const name = figure.isOperator ? tagOfOperator(figure.part) : figure.part;
      const total = this.count(name, figure);
      if (figure.refused === 0 || !isFutile(total) || this.shunned.includes(name)) continue;
      if (!figure.isOperator && !this.features.some((one) => one.name === name && !one.basic))
        continue;
      this.shunned.push(name);
      futile.push(figure);
    }
    return futile;
  }

  private count(name: string, { tried, refused }: Acceptance): Total {
    const total = this.totals.get(name) ?? { tried: 0, refused: 0, databases: 0 };
    this.totals.set(name, total);
    total.tried += tried;
    total.refused += refused;
    total.databases++;
    return total;
  }
}
