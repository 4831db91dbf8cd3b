/** What a finished table may get. None of it changes what a write stores there. */

import type { Builder, Rule } from "../../generate/grammar.ts";
import { viewOver } from "../../generate/writes.ts";
import { clause } from "../../sql/build.ts";
import type { Table } from "../../sql/catalog.ts";
import type { Statement } from "../../sql/tree.ts";
import { idleTrigger } from "../idle-trigger.ts";
import { choose, rule } from "../tables.ts";

function writableView(builder: Builder, { name, definition }: Table): Statement[] | undefined {
  const { random } = builder;
  if (!builder.has("view")) return undefined;
  const columns = definition.columns.map((column) => column.name).toReversed();
  const tested = random.pick(columns);
  const filter = `{| WHERE isnull(${tested}) < 2{| WITH CHECK OPTION}}`;
  const text = `CREATE VIEW ${viewOver(name)} AS SELECT ${columns.join(", ")} FROM ${name}`;
  return [clause("writable-view", text + choose(random, filter))];
}

export const ATTACHMENTS: readonly Rule<Table, readonly Statement[]>[] = [
  rule("writable-view", 1, writableView),
  idleTrigger(0.3, "FOR EACH ROW DO $1"),
];
