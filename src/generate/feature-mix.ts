/** Each database uses a random subset of the features (swarm testing), so that rare ones meet. */

import { CORE } from "../sql/build.ts";
import type { RegisteredFeature } from "./grammar.ts";
import { Random } from "./random.ts";
import type { DatabaseSeed } from "./seed.ts";

const ODDS = {
  leastOn: 0.6,
  spreadOn: 0.4,
  basicOn: 0.97,
  emphasis: 0.12,
  theme: 0.18,
  emphasisInTheme: 0.5,
};
const EMPHASIS = 3;

/**
 * Most bugs need several things at once that one part of an optimizer deals with. Independent draws
 * would hardly ever bring them together, so each theme gets a share of the databases. The feature
 * that it is named after is emphasised there and only there. Those listed with it are on and often
 * emphasised; those that name it as their `theme` are on.
 */
const THEMES: Readonly<Record<string, readonly string[]>> = {
  collate: [],
  like: ["like-escape", "boundary-values"],
  "mixed-types": ["boundary-values", "cast", "hint"],
  derived: ["compound", "cte", "distinct", "limit", "order-by", "recursive-cte", "values"],
  "right-join": ["natural-join", "not-null", "is", "partial-index", "table-function", "null"],
  "small-tables": ["left-join", "scalar-subquery"],
  "star-join": ["analyze", "statistics", "in-list", "rowid", "self-join"],
  "in-subquery": ["exists", "scalar-subquery", "row-value", "row-subquery", "or"],
  "expression-index": ["partial-index", "unique-index", "order-by", "group-by", "json", "null"],
  window: ["window-frame", "collect", "json", "aggregate-filter", "named-window"],
  "insert-select": [
    "update",
    "delete",
    "update-from",
    "returning",
    "merge",
    "upsert",
    "without-rowid",
  ],
};

/** Each feature is off (absent), on (1) or emphasised. */
export function drawFeatures(
  all: readonly RegisteredFeature[],
  seed: DatabaseSeed,
  disabled: readonly string[],
): Map<string, number> {
  const random = new Random(`${seed.campaign}/features/${seed.mix ?? seed.number}`);
  const share = ODDS.leastOn + ODDS.spreadOn * random.fraction();
  const weights = new Map([[CORE, 1]]);
  const themes = Object.keys(THEMES).filter((theme) =>
    random.chance(all.find(({ name }) => name === theme)?.share ?? ODDS.theme),
  );
  const listed = themes.flatMap((theme) => THEMES[theme] ?? []);
  for (const { name, basic, theme = "", share: given } of all) {
    const own = name in THEMES ? undefined : given;
    const invited = listed.includes(name) && own === undefined;
    const on = random.chance(basic ? ODDS.basicOn : (own ?? share)) || invited;
    const emphasised = random.chance(invited ? ODDS.emphasisInTheme : ODDS.emphasis);
    if (disabled.includes(name) || seed.avoid.includes(name)) continue;
    if (themes.includes(name)) weights.set(name, EMPHASIS);
    else if (on || themes.includes(theme))
      weights.set(name, emphasised && !(name in THEMES) ? EMPHASIS : 1);
  }
  return weights;
}
