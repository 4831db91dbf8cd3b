/**
 * The things that stand in a FROM clause: tables, views, subqueries, common table expressions,
 * functions.
 */

import { apply, CORE, column, literal, named, SYNTAX } from "../sql/build.ts";
import { columnTraits, seenFromOutside } from "../sql/traits.ts";
import type { DerivedSource, Source } from "../sql/tree.ts";
import { qualify } from "../sql/walk.ts";
import type { Context, FromOptions, Production } from "./context.ts";
import { expression } from "./expression.ts";
import { nearestRow } from "./nearest-row.ts";
import { type Field, flat, type Relation, type Scope, type Subselect, scopeOf } from "./scope.ts";

const ODDS = {
  hint: 0.04,
  selfJoin: 0.6,
  preferred: 0.7,
  correlated: 0.4,
  lateralOperand: 0.7,
  plainLateral: 0.5,
  fenced: 0.08,
  leading: 0.15,
};
const MOST_DERIVED_ROWS = 60;
/** These are about what may be pushed into a subquery or pulled out of it. */
const SUBQUERY_THEMES = ["derived", "window", "collate"] as const;
const ROOMY_LIMIT = "LIMIT 1000000";

/** A source, with the relations in it. */
export interface Part {
  readonly source: Source;
  readonly relations: readonly Relation[];
}

/** Where the next source will stand. */
export interface Place extends FromOptions {
  /** The relations whose aliases are in use. */
  readonly taken: readonly Relation[];
  readonly first: boolean;
  /** Those that a lateral source may refer to. */
  readonly lateral: readonly Relation[];
}

type MakePart = (context: Context, place: Place) => Part | undefined;

export function aliased(relation: Relation, alias: string): Relation {
  const move = (field: Field): Field => ({ ...field, expr: qualify(field.expr, alias) });
  const { columns, keys, conditions } = relation;
  return {
    ...relation,
    alias,
    columns: columns.map(move),
    keys: keys.map((key) => key.map(move)),
    conditions: qualify(conditions, alias),
  };
}

export function relationOf(
  { catalog }: Context,
  { query, outputs, rows }: Subselect,
  alias: string,
): Relation {
  const columns = outputs.map((field, at) => ({
    ...seenFromOutside(field, catalog),
    expr: column(alias, query.items[at]?.name ?? "", field.expr.family),
  }));
  // Its order may serve the outer query as that of an index would.
  const key = (query.orderBy ?? []).flatMap(
    ({ by }) => columns[query.items.findIndex(({ name }) => name === by)] ?? [],
  );
  return { alias, columns, keys: key.length > 0 ? [key] : [], conditions: [], rows };
}

function isTaken(alias: string, relations: readonly Relation[], outer: Scope | undefined): boolean {
  if (relations.some((relation) => relation.alias === alias)) return true;
  return outer !== undefined && isTaken(alias, outer.relations, outer.outer);
}

/**
 * A table, view or common table expression by its name, or under a new alias where that is taken.
 */
function namedPart(context: Context, base: Relation, aliasing: boolean): Part {
  // A name with a schema cannot be the alias of a table's copy.
  const relation = aliasing || base.alias.includes(".") ? aliased(base, context.fresh("a")) : base;
  const hinted = base.table && context.random.chance(ODDS.hint);
  const rule = hinted ? context.draw(context.grammar.syntax.hints) : undefined;
  const hint = base.table && rule?.make(context, base.table);
  return {
    source: { kind: "named", join: "comma", name: base.alias, alias: relation.alias, hint },
    relations: [relation],
  };
}

/** The first source may go over the budget, since there must be one. */
const stored: MakePart = (context, { budget, taken, first, outer, prefer }) => {
  const { random, relations } = context;
  const repeats = context.maybe("self-join", ODDS.selfJoin);
  const fitting = relations.filter(
    ({ rows, alias }) => rows <= budget && (repeats || !isTaken(alias, taken, undefined)),
  );
  const preferred =
    prefer && random.chance(ODDS.preferred)
      ? fitting.filter(({ alias }) => prefer.includes(alias))
      : [];
  let base = random.pickIfAny(preferred) ?? random.pickIfAny(fitting);
  if (!base && first) base = relations.reduce((a, b) => (b.rows < a.rows ? b : a));
  return base && namedPart(context, base, isTaken(base.alias, taken, outer));
};

const commonTableAgain: MakePart = (context, { commonTables = [], budget }) => {
  const base = context.random.pickIfAny(commonTables.filter(({ rows }) => rows <= budget));
  return base && namedPart(context, base, true);
};

function inside({ budget, nesting, commonTables }: Place, outer?: Scope): FromOptions {
  return { budget: Math.min(budget, MOST_DERIVED_ROWS), nesting: nesting - 1, commonTables, outer };
}

function derivedPart(
  context: Context,
  place: Place,
  body: Subselect,
  alias: string,
  how: Pick<DerivedSource, "cte" | "lateral" | "levels" | "asJoin" | "shorthand"> = {},
): Part | undefined {
  if (body.rows > Math.max(place.budget, 1) || !context.allows(body.query)) return undefined;
  return {
    source: { kind: "derived", join: "comma", query: body.query, alias, ...how },
    relations: [relationOf(context, body, alias)],
  };
}

/**
 * A LIMIT that cuts nothing needs no order, so it suits any outputs. It still limits the optimizer.
 */
function sometimesFenced(context: Context, body: Subselect): Subselect {
  if (body.query.limit !== undefined || !context.maybe("limit", ODDS.fenced)) return body;
  const fence = context.random.flip() ? context.grammar.phrases.fence : ROOMY_LIMIT;
  return { ...body, query: { ...body.query, fence } };
}

/** The query around the FROM clause, if the next source is to refer to it. */
function sometimesOuter(context: Context, { outer }: Place): Scope | undefined {
  return outer && context.maybe("correlated-derived", ODDS.correlated) ? outer : undefined;
}

const derived: MakePart = (context, place) => {
  if (place.nesting === 0) return undefined;
  const body = context.nested.query(context, inside(place, sometimesOuter(context, place)));
  return derivedPart(context, place, sometimesFenced(context, body), context.fresh("s"));
};

/** Only a first source may turn out to be the only one, which QUALIFY needs. */
const qualified: MakePart = (context, place) => {
  if (place.nesting === 0 || !place.first || !context.has("window")) return undefined;
  const body = context.nested.query(context, { ...inside(place), windowed: true });
  return derivedPart(context, place, body, context.fresh("s"), { shorthand: "qualify" });
};

const nearest: MakePart = (context, place) => {
  const base = context.random.pickIfAny(
    context.relations.filter(({ rows }) => rows <= place.budget),
  );
  if (!base || place.lateral.length === 0) return undefined;
  const relation = aliased(base, context.fresh("a"));
  const before = place.lateral.flatMap(({ columns }) => columns);
  const body = nearestRow(context, named(base.alias, relation.alias), relation, before);
  const how = { lateral: true, shorthand: "asof-join" } as const;
  return body && derivedPart(context, place, body, context.fresh("s"), how);
};

const constants: MakePart = (context, place) =>
  derivedPart(context, place, context.nested.constants(context, inside(place)), context.fresh("s"));

const lateral: MakePart = (context, place) => {
  if (place.nesting === 0 || place.lateral.length === 0) return undefined;
  const body = context.nested.query(context, inside(place, scopeOf(place.lateral, place)));
  return derivedPart(context, place, body, context.fresh("s"), { lateral: true });
};

/** A subquery without FROM is merged away, and leaves its values where no table stands. */
const lateralConstants: MakePart = (context, place) => {
  if (place.lateral.length === 0 || context.random.flip()) return constants(context, place);
  const body = context.nested.constants(context, inside(place, scopeOf(place.lateral, place)));
  return derivedPart(context, place, body, context.fresh("s"), { lateral: true });
};

const plainDerived: MakePart = (context, place) => {
  if (place.nesting === 0 || !context.has("derived")) return undefined;
  const lateral = place.lateral.length > 0 && context.maybe("lateral", ODDS.plainLateral);
  const options = inside(place, lateral ? scopeOf(place.lateral, place) : undefined);
  const body = context.nested.query(context, { ...options, outermost: true, plainly: true });
  return derivedPart(context, place, body, context.fresh("s"), { lateral });
};

const commonTable: MakePart = (context, place) => {
  const cte = context.random.pickIfAny(context.grammar.syntax.commonTables);
  if (place.nesting === 0 || !cte) return undefined;
  const body = context.nested.query(context, inside(place, sometimesOuter(context, place)));
  return derivedPart(context, place, body, context.fresh("s"), { cte });
};

const recursive: MakePart = (context, place) => {
  const cte = context.random.pickIfAny(context.grammar.syntax.commonTables);
  if (place.nesting === 0 || !cte) return undefined;
  const alias = context.fresh("s");
  const levels = context.random.between(1, 2);
  return derivedPart(
    context,
    place,
    context.nested.recursive(context, inside(place), alias, levels),
    alias,
    { cte, levels },
  );
};

/** The reducer could shift its columns, which only a statement without a reference can bear. */
const aliasedJoin: MakePart = (context, place) => {
  const body =
    context.ambiguous &&
    place.nesting > 0 &&
    context.nested.join(context, { ...inside(place), reserved: place.taken });
  return body ? derivedPart(context, place, body, context.fresh("s"), { asJoin: true }) : undefined;
};

const tableFunction: MakePart = (context, place) => {
  const { random, grammar, catalog } = context;
  const drawn = grammar.syntax.tableFunctions && context.draw(grammar.syntax.tableFunctions);
  if (!drawn || drawn.rows > place.budget) return undefined;
  const beside = random.chance(ODDS.lateralOperand) ? place.lateral : [];
  const scope = flat(scopeOf(sometimesOuter(context, place)?.relations ?? beside, place));
  const args = drawn.operands.map((family) => expression(context, scope, family, random.below(2)));
  const alias = context.fresh("a");
  const columns = drawn.returns.columns.map((definition): Field => {
    const { family } = definition.type;
    const values = context
      .family(family)
      .common.slice(0, drawn.rows)
      .map((sql) => literal(sql, family));
    return {
      ...columnTraits(definition, catalog.typeSystem),
      expr: column(alias, definition.name, family),
      values,
    };
  });
  return {
    source: {
      kind: "function",
      join: "comma",
      call: apply(drawn, args, SYNTAX),
      alias,
      returns: drawn.returns,
    },
    relations: [{ alias, columns, keys: [], conditions: [], rows: drawn.rows }],
  };
};

const SOURCES: readonly Production<MakePart>[] = [
  { feature: CORE, weight: 70, make: stored },
  { feature: "derived", weight: 18, make: derived },
  { feature: "derived", weight: 3, make: constants },
  { feature: "plain-derived", weight: 26, make: plainDerived },
  { feature: "lateral", weight: 11, make: lateral },
  { feature: "lateral", weight: 12, make: lateralConstants },
  { feature: "cte", weight: 4, make: commonTable },
  { feature: "cte", weight: 22, make: commonTableAgain },
  { feature: "recursive-cte", weight: 2.5, make: recursive },
  { feature: "aliased-join", weight: 10, make: aliasedJoin },
  { feature: "table-function", weight: 3, make: tableFunction },
  { feature: "qualify", weight: 20, make: qualified },
  { feature: "asof-join", weight: 14, make: nearest },
];

/** Nothing if no source fits in the budget. */
export function nextPart(context: Context, place: Place): Part | undefined {
  const themed = SUBQUERY_THEMES.some((theme) => context.emphasises(theme));
  const leads = themed && place.outermost && place.first && context.maybe("derived", ODDS.leading);
  const subquery = leads ? derived(context, place) : undefined;
  return subquery ?? context.draw(SOURCES)?.make(context, place) ?? stored(context, place);
}
