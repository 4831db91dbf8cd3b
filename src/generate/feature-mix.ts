/** Each database uses a random subset of the features (swarm testing), so that rare ones meet. */

import { CORE } from "../sql/build.ts";
import type { RegisteredFeature } from "./grammar.ts";
import { Random } from "./random.ts";
import type { DatabaseSeed } from "./seed.ts";

const ODDS = { leastOn: 0.35, spreadOn: 0.55, basicOn: 0.93, emphasis: 0.15, theme: 0.22 };
const EMPHASIS = 3;

/**
 * Some bugs need several things at once, such as special columns, special values and special conditions. Independent
 * draws would hardly ever bring them together, so each theme gets a share of the databases. The feature that it is named after is
 * emphasised there and only there, and its other features are on.
 */
const THEMES = ["collate", "mixed-types", "derived", "right-join", "small-tables"];

/** Each feature is off (absent), on (1) or emphasised. */
export function drawFeatures(
  all: readonly RegisteredFeature[],
  seed: DatabaseSeed,
  disabled: readonly string[],
): Map<string, number> {
  const random = new Random(`${seed.campaign}/features/${seed.mix ?? seed.number}`);
  const share = ODDS.leastOn + ODDS.spreadOn * random.fraction();
  const weights = new Map([[CORE, 1]]);
  const themes = THEMES.filter((theme) =>
    random.chance(all.find(({ name }) => name === theme)?.share ?? ODDS.theme),
  );
  for (const { name, basic, theme = "", share: own } of all) {
    const on = random.chance(basic ? ODDS.basicOn : (own ?? share));
    const weight = random.chance(ODDS.emphasis) ? EMPHASIS : 1;
    if (disabled.includes(name) || seed.avoid.includes(name)) continue;
    if (themes.includes(name)) weights.set(name, EMPHASIS);
    else if (on || themes.includes(theme)) weights.set(name, THEMES.includes(name) ? 1 : weight);
  }
  return weights;
}
