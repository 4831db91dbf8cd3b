import { AND, apply, column, TRUE } from "../sql/build.ts";
import type { Expr, JoinType, Select, Source } from "../sql/tree.ts";
import { qualify, some } from "../sql/walk.ts";
import { constantFor } from "./constants.ts";
import type { Context } from "./context.ts";
import { partnerFor, test, wrapped } from "./expression.ts";
import { equality, predicate } from "./predicate.ts";
import { type Field, type From, type Relation, type Scope, scopeOf } from "./scope.ts";

const ODDS = {
  hint: 0.04,
  commonTableAgain: 0.4,
  derived: 0.19,
  commonTable: 0.25,
  selfJoin: 0.5,
  noEquality: 0.3,
  wrappedSide: 0.1,
  secondTerm: 0.35,
  pinnedColumn: 0.3,
  simpleSecondTerm: 0.5,
  sharedColumns: 0.12,
  naturalRatherThanUsing: 0.3,
  joinMethod: 0.15,
  fourthSource: 0.15,
  commas: 0.2,
  nested: 0.25,
};

/** A SELECT with what is known about its outputs. */
export interface Subselect {
  readonly query: Select;
  readonly outputs: readonly Field[];
  readonly rows: number;
}

export interface FromOptions {
  /** The most combinations of rows that the clause may have. One table is always allowed. */
  readonly budget: number;
  readonly nesting: number;
  readonly outer?: Scope;
  /** Makes the query of a derived table. Without it there are none. */
  readonly derive?: (context: Context, nesting: number, budget: number) => Subselect;
}

interface Part {
  readonly source: Source;
  readonly relations: readonly Relation[];
}

const JOINS: readonly { feature: string; weight: number; join: JoinType }[] = [
  { feature: "join", weight: 4, join: "inner" },
  { feature: "join", weight: 1, join: "cross" },
  { feature: "left-join", weight: 7, join: "left" },
  { feature: "right-join", weight: 2.5, join: "right" },
  { feature: "full-join", weight: 2, join: "full" },
];

/** The number of sources in a FROM clause is drawn from one of these. */
const WIDTHS = {
  subquery: [1, 1, 1, 1, 2],
  plain: [1, 1, 1, 1, 1, 2, 2, 2, 2, 3],
  joins: [1, 2, 2, 3, 3],
};

function aliased(relation: Relation, alias: string): Relation {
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

export function relationOf({ query, outputs, rows }: Subselect, alias: string): Relation {
  const columns = outputs.map((field, at) => ({
    ...field,
    expr: column(alias, query.items[at]?.name ?? "", field.expr.family),
  }));
  return { alias, columns, keys: [], conditions: [], rows };
}

function isTaken(alias: string, relations: readonly Relation[], outer: Scope | undefined): boolean {
  return (
    relations.some((relation) => relation.alias === alias) ||
    (!!outer && isTaken(alias, outer.relations, outer.outer))
  );
}

/** A table or view by its name, or under a new alias where that is taken. */
export function namedPart(
  context: Context,
  base: Relation,
  before: readonly Relation[],
  outer: Scope | undefined,
): Part {
  const relation = isTaken(base.alias, before, outer) ? aliased(base, context.fresh("a")) : base;
  const rule =
    base.table && context.random.chance(ODDS.hint)
      ? context.draw(context.grammar.syntax.hints)
      : undefined;
  const hint = base.table && rule?.make(context, base.table);
  return {
    source: { kind: "named", join: "comma", name: base.alias, alias: relation.alias, hint },
    relations: [relation],
  };
}

function nextPart(
  context: Context,
  options: FromOptions,
  parts: readonly Part[],
  budget: number,
): Part | undefined {
  const { random } = context;
  const before = parts.flatMap((part) => part.relations);
  const common = parts.find(({ source }) => source.kind === "derived" && source.cte)?.relations[0];
  if (common && common.rows <= budget && random.chance(ODDS.commonTableAgain))
    return namedPart(context, common, before, undefined);
  if (options.derive && options.nesting > 0 && context.maybe("derived", ODDS.derived)) {
    const subselect = options.derive(context, options.nesting - 1, Math.min(budget, 60));
    const alias = context.fresh("s");
    const cte = context.maybe("cte", ODDS.commonTable)
      ? random.pickIfAny(context.grammar.syntax.commonTables)
      : undefined;
    if (subselect.rows <= budget) {
      const source: Source = { kind: "derived", join: "comma", query: subselect.query, alias, cte };
      return { source, relations: [relationOf(subselect, alias)] };
    }
  }
  const repeats = context.maybe("self-join", ODDS.selfJoin);
  const fitting = context.relations.filter(
    ({ rows, alias }) => rows <= budget && (repeats || !isTaken(alias, before, undefined)),
  );
  const smallest = (): Relation => context.relations.reduce((a, b) => (b.rows < a.rows ? b : a));
  const base = random.pickIfAny(fitting) ?? (parts.length === 0 ? smallest() : undefined);
  return base && namedPart(context, base, before, options.outer);
}

function joinCondition(
  context: Context,
  left: Scope,
  right: Scope,
  both: Scope,
  join: JoinType,
): Expr {
  const { random } = context;
  const needsEquality = join === "full" && context.grammar.syntax.strictJoins;
  const subject = random.pick(right.subjects);
  const partner = partnerFor(context, left.fields, subject);
  if (!partner || (!needsEquality && random.chance(ODDS.noEquality)))
    return needsEquality ? TRUE : predicate(context, both, random.below(3));
  const [a, b] = [subject, partner].map(
    (side) => (random.chance(ODDS.wrappedSide) ? wrapped(context, both, side, 1, true) : side).expr,
  );
  const link = equality(context, a as Expr, b as Expr);
  if (!context.maybe("and", ODDS.secondTerm)) return link;
  const pinned = random.chance(ODDS.pinnedColumn) ? random.pick(both.subjects) : undefined;
  if (pinned)
    return apply(AND, [link, equality(context, pinned.expr, constantFor(context, pinned))]);
  return apply(AND, [
    link,
    random.chance(ODDS.simpleSecondTerm)
      ? test(context, both, random.pick(both.subjects), 1)
      : predicate(context, both, 1),
  ]);
}

/** The declared columns that both sides have, if each pair can be compared. */
function sharedColumns(context: Context, left: Scope, right: Scope): string[] {
  const named = (scope: Scope) =>
    scope.fields.flatMap(({ expr }) =>
      expr.kind === "column" && /^c\d/.test(expr.name) ? [expr] : [],
    );
  const pairs = named(left).flatMap((a) =>
    named(right).flatMap((b) => (a.name === b.name ? [[a, b] as const] : [])),
  );
  const fit = context.grammar.looseness > 0 || pairs.every(([a, b]) => a.family === b.family);
  return fit && left.relations.length === 1 && right.relations.length === 1
    ? pairs.map(([a]) => a.name)
    : [];
}

function joined(
  context: Context,
  options: FromOptions,
  before: readonly Part[],
  { source, relations }: Part,
): Part {
  const { random } = context;
  const join = context.draw(JOINS)?.join ?? "cross";
  if (join === "cross") return { source: { ...source, join }, relations };
  const leftRelations = before.flatMap((part) => part.relations);
  const left = scopeOf(leftRelations, 0);
  const right = scopeOf(relations, 0);
  const shared = context.maybe("natural-join", ODDS.sharedColumns)
    ? sharedColumns(context, left, right)
    : [];
  if (shared.length > 0) {
    const how = random.chance(ODDS.naturalRatherThanUsing)
      ? { natural: true }
      : { using: random.sample(shared, random.few(1, 2)) };
    return { source: { ...source, join, ...how }, relations };
  }
  const both = scopeOf(
    [...leftRelations, ...relations],
    Math.min(options.nesting, random.below(2)),
  );
  context.pivot = random.below(1000);
  const on = joinCondition(context, left, right, both, join);
  const { joinMethods } = context.grammar.syntax;
  const method =
    joinMethods && random.chance(ODDS.joinMethod) ? context.draw(joinMethods) : undefined;
  if (!method?.joins.includes(join)) return { source: { ...source, join, on }, relations };
  const keywords = { text: `${join.toUpperCase()} ${method.name} JOIN`, feature: method.feature };
  return { source: { ...source, join, on, keywords }, relations };
}

function widthsFor(context: Context, { outer }: FromOptions): readonly number[] {
  if (outer) return WIDTHS.subquery;
  return context.emphasises("right-join") ? WIDTHS.joins : WIDTHS.plain;
}

export function from(context: Context, options: FromOptions): From {
  const { random } = context;
  const wanted = context.has("join") ? random.pick(widthsFor(context, options)) : 1;
  const loose: Part[] = [];
  let budget = options.budget;
  for (
    let left = wanted + (wanted === 3 && random.chance(ODDS.fourthSource) ? 1 : 0);
    left > 0;
    left--
  ) {
    const part = nextPart(context, options, loose, budget);
    if (!part) break;
    loose.push(part);
    for (const { rows } of part.relations) budget /= Math.max(1, rows);
  }
  // Engines disagree on how tightly a comma binds, so commas and JOIN are never mixed.
  const commas = random.chance(ODDS.commas);
  if (!commas && loose.length > 2 && context.maybe("nested-join", ODDS.nested)) {
    const [first, second] = loose.splice(1, 2) as [Part, Part];
    const sources = [first.source, joined(context, options, [first], second).source];
    loose.splice(1, 0, {
      source: { kind: "nested", join: "comma", sources },
      relations: [...first.relations, ...second.relations],
    });
  }
  const parts = loose.map((part, at) =>
    at === 0 || commas ? part : joined(context, options, loose.slice(0, at), part),
  );
  const relations = parts.flatMap((part) => part.relations);
  const joins = parts.flatMap(({ source: { on } }) =>
    on && !some(on, ({ kind }) => kind === "subquery") ? [on] : [],
  );
  return {
    sources: parts.map((part) => part.source),
    scope: scopeOf(relations, options.nesting, options.outer, joins),
  };
}
