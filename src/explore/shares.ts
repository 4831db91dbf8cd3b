/** How the checks on one database are shared among the oracles. */

import type { Pace } from "../generate/pace.ts";
import type { Oracle } from "../oracles/oracle.ts";

export interface Share {
  readonly oracle: Oracle;
  readonly weight: number;
}

export interface Shares {
  /** How often each follows up on a condition. */
  readonly followUps: readonly Share[];
  /** How often each takes the query of a query round. */
  readonly general: readonly Share[];
  /** The one that steering has given more. */
  readonly favoured: Oracle | undefined;
}

/** The favoured one gets as much again as all of them have. */
function favouring(favoured: Oracle | undefined, shares: readonly Share[]): Share[] {
  const all = shares.reduce((sum, { weight }) => sum + weight, 0);
  return shares.map(({ oracle, weight }) => ({
    oracle,
    weight: oracle === favoured && weight > 0 ? weight + all : weight,
  }));
}

export function sharesOf(
  oracles: readonly Oracle[],
  pace: Pace,
  favour: string | undefined,
): Shares {
  const favoured = oracles.find(({ name }) => name === favour);
  const followUps = oracles.map((oracle) => ({
    oracle,
    weight: pace.oracles?.[oracle.name] ?? oracle.weight,
  }));
  const general = oracles.flatMap((oracle) =>
    oracle.general ? { oracle, weight: pace.general?.[oracle.name] ?? oracle.general } : [],
  );
  return {
    followUps: favouring(favoured, followUps),
    general: favouring(favoured, general),
    favoured,
  };
}
