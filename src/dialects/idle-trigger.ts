import type { Rule } from "../generate/grammar.ts";
import { clause } from "../sql/build.ts";
import type { Table } from "../sql/catalog.ts";
import type { Statement } from "../sql/tree.ts";
import { choose, rule } from "./tables.ts";

const EVENTS = [
  { event: "INSERT", rows: ["new"] },
  { event: "UPDATE", rows: ["old", "new"] },
  { event: "DELETE", rows: ["old"] },
];

/**
 * A trigger that only reads a column, which `action` has as `$1`. A write then takes another path,
 * but its effect can still be checked.
 */
export function idleTrigger(weight: number, action: string): Rule<Table, readonly Statement[]> {
  return rule("idle-trigger", weight, (builder, { name, definition }) => {
    const { random } = builder;
    if (definition.head) return undefined;
    const { event, rows } = random.pick(EVENTS);
    const value = `${random.pick(rows)}.${random.pick(definition.columns).name}`;
    const start = `CREATE TRIGGER ${builder.fresh("r")} ${choose(random, "{BEFORE|AFTER}")} ${event}`;
    return [clause("idle-trigger", `${start} ON ${name} ${action.replace("$1", value)}`)];
  });
}
