import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, Switch } from "../../generate/grammar.ts";
import type { Row } from "../../sql/rows.ts";
import { command, expand, settingSwitch } from "../tables.ts";

/** Later passes work on what these leave, so they cure many bugs that are not their own. */
const GENERAL = ["statistics_propagation", "expression_rewriter", "join_order", "filter_pushdown"];
const COST_ONLY = ["build_side_probe_side", "reorder_filter"];

const UNOPTIMIZED: Switch = {
  name: "optimizer",
  off: ["PRAGMA disable_optimizer"],
  on: ["PRAGMA enable_optimizer"],
};

export function switches({ capabilities }: Engine): Switch[] {
  const names = capabilities.flatMap((name) => /^optimizer:(.*)/.exec(name)?.[1] ?? []);
  return names
    .toSorted((one, other) => GENERAL.indexOf(one) - GENERAL.indexOf(other))
    .map((name) => ({
      ...settingSwitch(name, `disabled_optimizers = '${name}'`),
      costOnly: COST_ONLY.includes(name),
    }));
}

function known({ capabilities }: Engine, settings: readonly string[]): string[] {
  return settings
    .flatMap(expand)
    .filter((setting) => capabilities.includes(`setting:${setting.split(" ")[0]}`));
}

/** None of them is among the `TUNINGS`, since RESET would not bring such a value back. */
const OTHER_OPERATORS = ["prefer_range_joins = true"];

export function otherPlans(engine: Engine): Switch[] {
  const others = known(engine, OTHER_OPERATORS).map((setting) => settingSwitch(setting, setting));
  return [...others, ...Array.from({ length: 3 * others.length + 1 }, () => UNOPTIMIZED)];
}

/** Small tables would otherwise never meet the operators for large ones. */
const TUNINGS = [
  "{nested_loop_join_threshold|nested_loop_join_threshold|merge_join_threshold} = 0",
  "{perfect_ht_threshold|asof_loop_join_threshold|index_scan_max_count} = 0",
  "{ordered_aggregate_threshold|dynamic_or_filter_threshold} = 1",
];

export function tuning(engine: Engine): Grammar["tuning"] {
  return [
    command("analyze", 2, "ANALYZE @table"),
    ...known(engine, TUNINGS).map((setting) => command("planner-setting", 1, `SET ${setting}`)),
  ];
}

interface Step {
  readonly name: string;
  readonly children: readonly Step[];
  readonly extra_info?: Readonly<Record<string, string | readonly string[]>>;
}

function stepsIn(rows: readonly Row[]): { step: Step; depth: number }[] {
  const below = (steps: readonly Step[], depth: number): { step: Step; depth: number }[] =>
    steps.flatMap((step) => [{ step, depth }, ...below(step.children, depth + 1)]);
  const text = String(rows.at(-1)?.at(-1));
  return text.startsWith("[") ? below(JSON.parse(text), 0) : [];
}

/** The usual output draws a box of a dozen lines for each step. */
function lines(rows: readonly Row[]): string[] {
  return stepsIn(rows).map(({ step, depth }) => {
    const details = Object.entries(step.extra_info ?? {})
      .filter(([key, value]) => value.length > 0 && !/^(?:Estimated|Projections)/.test(key))
      .map(([key, value]) => `${key}: ${[value].flat().join(", ").replaceAll("\n", " ")}`);
    return `${"  ".repeat(depth)}${[step.name.trim(), ...details].join("; ")}`;
  });
}

function shape(rows: readonly Row[]): string[] {
  return stepsIn(rows)
    .filter(({ step }) => step.name !== "PROJECTION")
    .map(({ step: { name, extra_info: info = {} } }) =>
      [name.trim(), info["Join Type"], info.Type === "Index Scan" && info.Type]
        .filter(Boolean)
        .join(" "),
    );
}

export const PLANS: Grammar["plans"] = {
  explain: (sql) => `EXPLAIN (FORMAT JSON) ${sql}`,
  lines,
  shape,
};
