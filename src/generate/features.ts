import { CORE } from "../sql/build.ts";
import type { Grammar } from "./grammar.ts";
import { Random } from "./random.ts";
import type { DatabaseSeed } from "./seed.ts";

/** What the generator itself can do, in any dialect. */
const GENERATOR_FEATURES = (
  "and or not row-value exists scalar-subquery join self-join derived cte view distinct group-by compound order-by " +
  "limit index unique-index partial-index expression-index multi-column-index update delete alter drop transaction " +
  "null mixed-types boundary-values large-table"
).split(" ");

/** Too much else depends on these for them to be off as often as the others. */
const BASIC = new Set([
  "and",
  "equality",
  "range",
  "index",
  "join",
  "null",
  "multi-column-index",
  "mixed-types",
  "affinity",
  "count",
]);

/** Every name that a campaign can switch off. */
export function featuresOf(grammar: Grammar): string[] {
  const { syntax } = grammar;
  const tagged = [
    ...[
      grammar.types,
      grammar.operators,
      syntax.quantifiers,
      syntax.hints,
      grammar.opening,
      grammar.columnRules,
    ],
    syntax.joinMethods ?? [],
    ...[
      grammar.tableRules,
      grammar.indexRules,
      grammar.statementRules,
      grammar.maintenance,
      grammar.tuning,
    ],
  ].flatMap((table) => table.map(({ feature }) => feature ?? CORE));
  return [...new Set([...GENERATOR_FEATURES, ...syntax.features, ...tagged])]
    .filter((name) => name !== CORE)
    .sort();
}

const EMPHASIS = 3;

/**
 * Some bugs need several things at once, such as special columns, special values and special conditions. Independent
 * draws would hardly ever bring them together, so each theme gets a share of the databases. Its first feature is
 * emphasised there and only there, and the others are on.
 */
const THEMES = [
  "collate unique in-subquery",
  "mixed-types affinity cast or",
  "derived view window compound group-by distinct limit",
  "right-join left-join full-join self-join null-test",
].map((theme) => theme.split(" "));
const THEME_SHARE = 0.22;

/** The swarm of one database: each feature is off (0), on (1) or emphasised. */
export function drawFeatures(
  all: readonly string[],
  seed: DatabaseSeed,
  disabled: readonly string[],
): Map<string, number> {
  const random = new Random(`${seed.campaign}/features/${seed.mix ?? seed.number}`);
  const share = 0.35 + 0.55 * random.fraction();
  const weights = new Map([[CORE, 1]]);
  const themes = THEMES.filter(() => random.chance(THEME_SHARE));
  for (const feature of all) {
    const on = random.chance(BASIC.has(feature) ? 0.93 : share);
    const weight = random.chance(0.15) ? EMPHASIS : 1;
    if (disabled.includes(feature) || seed.avoid.includes(feature)) continue;
    const leads = ([first]: readonly string[]): boolean => first === feature;
    if (themes.some(leads)) weights.set(feature, EMPHASIS);
    else if (on || themes.some((theme) => theme.includes(feature)))
      weights.set(feature, THEMES.some(leads) ? 1 : weight);
  }
  return weights;
}

export function isBasic(feature: string): boolean {
  return BASIC.has(feature);
}
