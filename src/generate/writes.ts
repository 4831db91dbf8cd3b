/** Writes that read: over subqueries and joins, with RETURNING. The history's plain ones are in `statements.ts`. */

import { AND, apply, item, items, named, select, TRUE } from "../sql/build.ts";
import { columnHas } from "../sql/catalog.ts";
import { relationsRead } from "../sql/references.ts";
import { hasAtMostOneRow } from "../sql/roles.ts";
import type { ColumnDefinition, Expr, Item, MergeAction, Source, Write } from "../sql/tree.ts";
import { nodesOf, qualify, some } from "../sql/walk.ts";
import { constantFor } from "./constants.ts";
import type { Context, Production } from "./context.ts";
import { operandFor, unmarked, wrapped } from "./expression.ts";
import { from } from "./from.ts";
import { hashableEquality, joinCondition } from "./join-conditions.ts";
import { mixedFields } from "./outputs.ts";
import { predicate } from "./predicate.ts";
import { computed, type Field, flat, type Relation, rowsOn, type Scope, scopeOf } from "./scope.ts";
import { optionalWhere, returning } from "./select-core.ts";

const ODDS = {
  joined: 0.2,
  testedColumns: 0.6,
  asRow: 0.2,
  filtered: 0.9,
  subqueryInCondition: 0.5,
  changedItself: 0.35,
  returning: 0.25,
  wholeTable: 0.4,
  filteredSource: 0.5,
  conditionalAction: 0.4,
  bySource: 0.25,
  throughView: 0.3,
};
const MOST_ROWS = 100;
const SOURCE_ROWS = 30;

interface Target {
  readonly relation: Relation;
  readonly name: string;
  readonly columns: readonly { readonly definition: ColumnDefinition; readonly field: Field }[];
}

type MakeWrite = (context: Context, target: Target) => Write | undefined;

/** Engines differ in whether such a subquery sees the rows that are being written. */
function readsTarget({ catalog }: Context, { name }: Target, expr: Expr): boolean {
  return relationsRead(expr, catalog).has(name);
}

function newValue(context: Context, target: Target, scope: Scope, field: Field): Expr {
  const own = scope.fields.includes(field) && context.random.chance(ODDS.changedItself);
  const expr = own
    ? wrapped(context, flat(scope), field, 1, true).expr
    : operandFor(context, scope, field, 1, true);
  const fits = context.grammar.looseness > 0 || expr.family === field.expr.family;
  if (fits && !readsTarget(context, target, expr))
    return unmarked(context, computed(expr, [])).expr;
  return constantFor(context, scope, field, true);
}

/** Mostly of columns that the condition reads, which must still see them as they were. */
function assignments(context: Context, target: Target, scope: Scope, where?: Expr): Item[] {
  const { random } = context;
  const read = nodesOf(where, "column").map(({ name }) => name);
  const tested = target.columns.filter(({ definition }) => read.includes(definition.name));
  const columns = tested.length > 0 && random.chance(ODDS.testedColumns) ? tested : target.columns;
  return random
    .sample(columns, random.between(1, 3))
    .map(({ definition, field }) => item(newValue(context, target, scope, field), definition.name));
}

function condition(context: Context, scope: Scope): Expr | undefined {
  const { random } = context;
  if (!random.chance(ODDS.filtered)) return undefined;
  const plain = predicate(context, scope, random.few(1, 2));
  const nests = random.chance(ODDS.subqueryInCondition);
  const nested = nests
    ? context.nested.test(context, scope, random.pick(scope.subjects))
    : undefined;
  if (!nested || !context.has("and") || random.flip()) return nested ?? plain;
  return apply(AND, [plain, nested]);
}

function targetScope(context: Context, { relation }: Target): Scope {
  const scope = { ...scopeOf([relation], { nesting: 1 }), prefer: [relation.alias] };
  return rowsOn(scope, context.random.below(100));
}

interface Joined {
  readonly sources: readonly Source[];
  readonly left: Scope;
  readonly right: Scope;
  readonly both: Scope;
}

function joined(context: Context, target: Target): Joined {
  const { sources, scope } = from(context, {
    budget: SOURCE_ROWS,
    nesting: 1,
    reserved: [target.relation],
    enclosed: true,
  });
  const right = scopeOf(scope.relations, { nesting: 0 });
  const both = scopeOf([target.relation, ...scope.relations], { nesting: 1 });
  return { sources, left: targetScope(context, target), right, both };
}

const update: MakeWrite = (context, target) => {
  const scope = targetScope(context, target);
  const { name: table } = target;
  if (!context.maybe("update-from", ODDS.joined)) {
    const where = condition(context, scope);
    return {
      kind: "update",
      table,
      assignments: assignments(context, target, scope, where),
      asRow: context.maybe("row-assignment", ODDS.asRow),
      where,
    };
  }
  const sides = joined(context, target);
  const [source] = sides.sources;
  const single =
    sides.sources.length === 1 && source?.kind === "derived" && hasAtMostOneRow(source.query);
  const changes = assignments(
    context,
    target,
    single || context.ambiguous ? sides.both : flat(scope),
  );
  return {
    kind: "update",
    table,
    assignments: changes,
    listsTarget: context.grammar.syntax.listsTarget,
    from: sides.sources,
    where: joinCondition(context, sides, false),
  };
};

const remove: MakeWrite = (context, target) => {
  const { name: table } = target;
  if (!context.maybe("delete-using", ODDS.joined))
    return { kind: "delete", table, where: condition(context, targetScope(context, target)) };
  const sides = joined(context, target);
  return {
    kind: "delete",
    table,
    listsTarget: context.grammar.syntax.listsTarget,
    from: sides.sources,
    where: joinCondition(context, sides, false),
  };
};

/** Another table, or the same, whose rows fit as they are. */
function alikeTable(context: Context, { relation }: Target): Relation | undefined {
  const layout = ({ table }: Relation): string | undefined =>
    table?.definition.columns
      .map((column) => `${column.type.family} ${columnHas(column, "generated")}`)
      .join();
  if (layout(relation)?.includes("true")) return undefined;
  return context.random.pickIfAny(
    context.relations.filter(
      (other) => other.rows <= MOST_ROWS && layout(other) === layout(relation),
    ),
  );
}

const insert: MakeWrite = (context, target) => {
  const { name: table, relation } = target;
  if (!relation.table || context.grammar.abilities(relation.table.definition).fillsKeys)
    return undefined;
  const columns = target.columns.map(({ definition }) => definition.name);
  const whole = context.random.chance(ODDS.wholeTable) ? alikeTable(context, target) : undefined;
  if (whole)
    return {
      kind: "insert",
      table,
      columns,
      positional: true,
      rows: [],
      query: select([], [named(whole.alias)]),
    };
  const base = from(context, { budget: SOURCE_ROWS, nesting: 1 });
  const values = target.columns.map(({ field }) => {
    const alike = base.scope.fields.filter(
      ({ expr }) => context.grammar.looseness > 0 || expr.family === field.expr.family,
    );
    return (
      context.random.pickIfAny(alike) ?? computed(constantFor(context, base.scope, field, true), [])
    );
  });
  // Without WHERE, the ON of an upsert could be read as that of a join.
  const where = optionalWhere(context, base, ODDS.filteredSource) ?? TRUE;
  return {
    kind: "insert",
    table,
    columns,
    rows: [],
    query: returning(context, base, where, values).query,
  };
};

function mergeAction(
  context: Context,
  target: Target,
  when: MergeAction["when"],
  scope: Scope,
  last: boolean,
): MergeAction {
  const { random } = context;
  const conditional = !last || random.chance(ODDS.conditionalAction);
  const where = conditional ? predicate(context, scope, random.below(2)) : undefined;
  const verb = random.pick<MergeAction["verb"]>(
    when === "NOT MATCHED"
      ? ["INSERT", "INSERT", "DO NOTHING"]
      : ["UPDATE", "UPDATE", "DELETE", "DO NOTHING"],
  );
  const inserted = (): Item[] =>
    target.columns.map(({ definition, field }) =>
      item(newValue(context, target, scope, field), definition.name),
    );
  const updated = verb === "UPDATE" ? assignments(context, target, scope) : [];
  return {
    kind: "action",
    when,
    where,
    verb,
    assignments: verb === "INSERT" ? inserted() : updated,
  };
}

const merge: MakeWrite = (context, target) => {
  const { random } = context;
  const sides = joined(context, target);
  if (sides.sources.some(({ join }, at) => at > 0 && join === "comma")) return undefined;
  const actionsFor = (when: MergeAction["when"], scope: Scope, count: number): MergeAction[] =>
    random.several(count, (at) => mergeAction(context, target, when, scope, at === count - 1));
  const bySource = context.maybe("merge-by-source", ODDS.bySource);
  // Actions for both kinds of unmatched rows make it a full join.
  const on = bySource ? hashableEquality(context, sides) : joinCondition(context, sides, false);
  const actions = [
    ...actionsFor("MATCHED", sides.both, random.between(0, 2)),
    ...actionsFor("NOT MATCHED", sides.right, random.between(0, 1)),
    ...actionsFor("NOT MATCHED BY SOURCE", flat(sides.left), Number(bySource)),
  ];
  const recursive = some(sides.sources, (node) => node.kind === "derived" && !!node.levels);
  return on && actions.length > 0 && !recursive
    ? { kind: "merge", table: target.name, from: sides.sources, on, actions }
    : undefined;
};

const WRITES: readonly Production<MakeWrite>[] = [
  { feature: "update", weight: 5, make: update },
  { feature: "delete", weight: 3, make: remove },
  { feature: "insert-select", weight: 3, make: insert },
  { feature: "merge", weight: 4, make: merge },
];

function returned(context: Context, target: Target, write: Write): Item[] {
  const columns = target.columns.map(({ field }) => field);
  const scope = scopeOf([{ ...target.relation, columns, keys: [], conditions: [] }], {
    nesting: 0,
  });
  const exprs = mixedFields(context, scope, 3).map(({ expr }) => expr);
  const whole = some(exprs, (node) => node.kind === "column" && node.name === "*");
  // A whole row has generated columns too, and that of a view is in another order.
  const partial = write.through || columns.length < target.relation.columns.length;
  if (whole && partial && !context.ambiguous) return items(columns.map(({ expr }) => expr));
  return items(write.from || whole ? exprs : qualify(exprs, undefined));
}

export function viewOver(table: string): string {
  return `${table}_view`;
}

function sometimesThroughView(context: Context, write: Write): Write {
  if (write.kind === "insert" && write.positional) return write;
  if (write.kind === "merge" && !context.has("merge-by-source")) return write;
  const whole = some(write, (node) => node.kind === "column" && node.name === "*");
  const fits = context.ambiguous || !whole;
  return fits && context.maybe("writable-view", ODDS.throughView)
    ? { ...write, through: viewOver(write.table) }
    : write;
}

/** A write to one of the small tables. */
export function anyWrite(context: Context): Write | undefined {
  const { random, grammar } = context;
  const relation = random.pickIfAny(
    context.relations.filter(
      ({ table, rows }) =>
        table && rows <= MOST_ROWS && grammar.abilities(table.definition).rollsBack,
    ),
  );
  const definitions = relation?.table?.definition.columns ?? [];
  const columns = definitions.flatMap((definition, at) => {
    const field = relation?.columns[at];
    return field && !columnHas(definition, "generated") ? { definition, field } : [];
  });
  if (!relation || columns.length === 0) return undefined;
  const target = { relation, name: relation.alias, columns };
  const made = context.draw(WRITES)?.make(context, target);
  if (!context.allows(made)) return undefined;
  const write = made && sometimesThroughView(context, made);
  const feature = write?.kind === "merge" ? "merge-by-source" : "returning";
  if (!write || relation.table?.definition.head || !context.maybe(feature, ODDS.returning))
    return write;
  const withReturning = { ...write, returning: returned(context, target, write) };
  return context.allows(withReturning) ? withReturning : write;
}
