/** What each kind of write does to its table, as queries. */

import {
  AND,
  apply,
  CORE,
  chain,
  IS_TRUE,
  item,
  NOT,
  named,
  OR,
  SYNTAX,
  select,
  TRUE,
} from "../../sql/build.ts";
import { freeColumns } from "../../sql/references.ts";
import type {
  Delete,
  Expr,
  Form,
  Item,
  Merge,
  MergeAction,
  Select,
  Source,
  Update,
} from "../../sql/tree.ts";

const EXISTS: Form = { text: "EXISTS $1", feature: CORE };

/** Each query has the items of the one for all the rows of the table. */
export interface Effect {
  readonly untouched: Select;
  /** New and changed rows. */
  readonly written: readonly Select[];
  readonly removed: readonly Select[];
}

function exists(from: readonly Source[], where: Expr): Expr {
  const query = select([], from, where);
  return apply(EXISTS, [{ kind: "subquery", use: "set", query, family: SYNTAX }]);
}

function not(condition: Expr): Expr {
  return apply(NOT, [condition]);
}

function assigned(all: Select, assignments: readonly Item[]): Item[] {
  return all.items.map((old) => assignments.find(({ name }) => name === old.name) ?? old);
}

export function effectOfChange(write: Update | Delete, all: Select): Effect {
  const { from = [], where = TRUE, table } = write;
  const chosen = from.length > 0 ? exists(from, where) : apply(IS_TRUE, [where]);
  const untouched = { ...all, where: not(chosen) };
  if (write.kind === "delete")
    return { untouched, written: [], removed: [{ ...all, where: chosen }] };
  const items = assigned(all, write.assignments);
  const joins = freeColumns(write.assignments).some((reference) => reference.table !== table);
  const changed = joins
    ? select(items, [named(table), ...from], where)
    : select(items, all.from, chosen);
  return { untouched, written: [changed], removed: [] };
}

/** `rows` have a value for each column of the table, in order. */
export function effectOfInsert(rows: readonly Select[], all: Select): Effect {
  const written = rows.map((query) => ({
    ...query,
    items: query.items.map(({ expr }, at) => item(expr, all.items[at]?.name ?? "")),
  }));
  return { untouched: all, written, removed: [] };
}

/** Of the actions for one kind of row, a row gets the first whose condition holds. */
function conditionsFor(action: MergeAction, actions: readonly MergeAction[]): Expr[] {
  const holds = ({ where = TRUE }: MergeAction): Expr => apply(IS_TRUE, [where]);
  const earlier = actions
    .slice(0, actions.indexOf(action))
    .filter(({ when }) => when === action.when);
  return [...earlier.map((one) => not(holds(one))), ...(action.where ? [holds(action)] : [])];
}

export function effectOfMerge({ from, on, actions }: Merge, all: Select): Effect {
  const sides: Record<MergeAction["when"], { from: readonly Source[]; where: Expr }> = {
    MATCHED: { from: [...all.from, ...from], where: on },
    "NOT MATCHED": { from, where: not(exists(all.from, on)) },
    "NOT MATCHED BY SOURCE": { from: all.from, where: not(exists(from, on)) },
  };
  const taken = actions
    .filter(({ verb }) => verb !== "DO NOTHING")
    .map((action) => {
      const side = sides[action.when];
      const where = chain(AND, [side.where, ...conditionsFor(action, actions)]);
      return {
        ...action,
        where,
        rows: select(assigned(all, action.assignments), side.from, where),
      };
    });
  const changes = taken
    .filter(({ verb }) => verb !== "INSERT")
    .map(({ when, where }) => (when === "MATCHED" ? exists(from, where) : where));
  return {
    untouched: changes.length > 0 ? { ...all, where: not(chain(OR, changes)) } : all,
    written: taken.filter(({ verb }) => verb !== "DELETE").map(({ rows }) => rows),
    removed: taken.filter(({ verb }) => verb === "DELETE").map(({ rows }) => rows),
  };
}
