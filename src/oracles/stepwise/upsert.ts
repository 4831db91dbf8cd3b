/** An upsert by its definition: a MERGE of the proposed rows, on its key. */

import type { Phrases } from "../../generate/phrases.ts";
import { AND, apply, chain, EQUALS, named } from "../../sql/build.ts";
import type { Catalog } from "../../sql/catalog.ts";
import { conflictKeys, haveSameNames } from "../../sql/keys.ts";
import {
  type Conflict,
  EXCLUDED,
  type Merge,
  type MergeAction,
  type Select,
} from "../../sql/tree.ts";
import { qualify } from "../../sql/walk.ts";
import { opaque } from "../rewrites.ts";

/** Otherwise, a row could conflict with one that the same statement has changed. */
export function actsAsMerge(table: string, conflict: Conflict, catalog: Catalog): boolean {
  const { keys, assignments } = conflict;
  return (
    conflictKeys(table, catalog).some((key) => haveSameNames(key, keys)) &&
    !assignments.some(({ name }) => keys.some((key) => key.name === name))
  );
}

/** `proposed` is a table with the rows to insert, of which no two have the same key. */
export function asMerge(
  { keys, assignments, where }: Conflict,
  names: { readonly table: string; readonly proposed: string },
  all: Select,
  phrases: Phrases,
): Merge {
  const { table, proposed } = names;
  const equalities = keys.map((key) =>
    apply(EQUALS, [qualify(key, table), qualify(key, EXCLUDED)]),
  );
  const update: MergeAction = {
    kind: "action",
    when: "MATCHED",
    where,
    verb: assignments.length > 0 ? "UPDATE" : "DO NOTHING",
    assignments,
  };
  const insert: MergeAction = {
    kind: "action",
    when: "NOT MATCHED",
    verb: "INSERT",
    assignments: qualify(all.items, EXCLUDED),
  };
  return {
    kind: "merge",
    table,
    from: [named(proposed, EXCLUDED)],
    on: opaque(chain(AND, equalities), phrases),
    actions: [update, insert],
  };
}
