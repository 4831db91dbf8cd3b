/** FROM clauses: sources, joined in any way and nested to any depth. */

import { column, TRUE } from "../sql/build.ts";
import { interchangeable } from "../sql/traits.ts";
import type { Expr, JoinType, Source } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import type { Context, FromOptions } from "./context.ts";
import { joinCondition } from "./join-conditions.ts";
import { type Field, type From, type Relation, rowsOn, scopeOf } from "./scope.ts";
import { nextPart, type Part } from "./sources.ts";

const ODDS = {
  sharedColumns: 0.12,
  sharedAfterJoin: 0.3,
  naturalRatherThanUsing: 0.3,
  simpleSubquery: 0.5,
  joinMethod: 0.15,
  joinMethodInStar: 0.5,
  commas: 0.15,
  nested: 0.2,
  innerInStar: 0.7,
};

const JOINS: readonly { feature: string; weight: number; join: JoinType }[] = [
  { feature: "join", weight: 4.5, join: "inner" },
  { feature: "join", weight: 1, join: "cross" },
  { feature: "left-join", weight: 7, join: "left" },
  { feature: "right-join", weight: 2.5, join: "right" },
  { feature: "full-join", weight: 2, join: "full" },
];

/** The number of sources in a FROM clause is drawn from one of these. */
const WIDTHS = {
  simple: [1, 1, 1, 1, 2],
  narrow: [1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3],
  plain: [1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4],
  wide: [2, 3, 3, 3, 3, 4, 4, 4, 5],
};

/** The sources of one list so far. */
interface Chain {
  readonly sources: readonly Source[];
  readonly relations: readonly Relation[];
  /** The columns that a name without a table would mean. */
  readonly visible: ReadonlyMap<string, readonly Field[]>;
  readonly conditions: readonly Expr[];
  readonly commonTables: readonly Relation[];
}

type Operand = Part & Pick<Chain, "visible" | "commonTables">;

function rowsOf(relations: readonly Relation[]): number {
  return relations.reduce((product, { rows }) => product * Math.max(1, rows), 1);
}

/** Columns that a table has without declaring them take no part in USING. */
function visibleIn({ columns, table }: Relation): Chain["visible"] {
  const declared = columns.slice(0, table?.definition.columns.length);
  return new Map(
    declared.flatMap((field) => (field.expr.kind === "column" ? [[field.expr.name, [field]]] : [])),
  );
}

/** Parentheses around a join may hide the columns that its tables have without declaring them. */
function withoutImplicit(relation: Relation): Relation {
  const count = relation.table?.definition.columns.length;
  const hidden = count ? relation.columns.slice(count).map(({ expr }) => expr) : [];
  if (hidden.length === 0) return relation;
  const shown = ({ expr }: Field): boolean => !hidden.some((one) => Bun.deepEquals(one, expr));
  return {
    ...relation,
    columns: relation.columns.filter(shown),
    keys: relation.keys.filter((key) => key.every(shown)),
  };
}

function mergedColumn(name: string, left: Field, right: Field): Field {
  const exact = interchangeable(left, right);
  return { ...left, expr: column(undefined, name, left.expr.family), exact, onlyByKey: false };
}

function isMerged({ expr }: Field): boolean {
  return expr.kind === "column" && expr.table === undefined;
}

/** Only an exact merged column is read by its name. */
function notByName(field: Field): Field {
  return isMerged(field) ? { ...field, exact: false } : field;
}

function visibleAfter(left: Chain, right: Operand, shared: readonly string[]): Chain["visible"] {
  const visible = new Map(left.visible);
  for (const [name, fields] of right.visible) {
    const before = visible.get(name) ?? [];
    const [mine] = before;
    const [theirs] = fields;
    const merges = mine && theirs && shared.includes(name);
    visible.set(name, merges ? [mergedColumn(name, mine, theirs)] : [...before, ...fields]);
  }
  return visible;
}

/** USING or NATURAL, if the sides have names in common that mean one comparable column each. */
function byName(
  { random, grammar }: Context,
  left: Chain,
  right: Operand,
): { names: string[]; natural: boolean } | undefined {
  const common = [...right.visible.keys()].filter((name) => left.visible.has(name));
  const usable = common.filter((name) => {
    const fields = [...(left.visible.get(name) ?? []), ...(right.visible.get(name) ?? [])];
    const families = new Set(fields.map(({ expr }) => expr.family));
    return fields.length === 2 && (grammar.looseness > 0 || families.size === 1);
  });
  if (usable.length === 0) return undefined;
  // A function or a wide table has more columns than the generator knows.
  const known =
    !some([left.sources, right.source], ({ kind }) => kind === "function") &&
    !right.relations.some(({ table }) => table?.definition.padding);
  const natural =
    known && usable.length === common.length && random.chance(ODDS.naturalRatherThanUsing);
  return { names: natural ? usable : random.sample(usable, random.few(1, 2)), natural };
}

function joinedOn(
  context: Context,
  options: FromOptions,
  left: Chain,
  right: Operand,
  join: JoinType,
): Source {
  const { random, grammar } = context;
  const surroundings = {
    outer: options.outer,
    commonTables: right.commonTables,
    nesting: Math.min(options.nesting, random.below(2)),
  };
  const both = scopeOf([...left.relations, ...right.relations], surroundings, left.conditions);
  const sides = {
    left: scopeOf(left.relations, surroundings),
    right: scopeOf(right.relations, surroundings),
    both: rowsOn(both, random.below(100)),
  };
  const on = joinCondition(context, sides, join === "full" && grammar.syntax.strictJoins);
  const { joinMethods } = grammar.syntax;
  const odds = context.emphasises("star-join") ? ODDS.joinMethodInStar : ODDS.joinMethod;
  const method = joinMethods && random.chance(odds) ? context.draw(joinMethods) : undefined;
  if (!method?.joins.includes(join)) return { ...right.source, join, on };
  const kind = method.standsAlone ? "" : `${join.toUpperCase()} `;
  const keywords = { text: `${kind}${method.name} JOIN`, feature: method.feature };
  return { ...right.source, join, on, keywords };
}

function extended(
  context: Context,
  options: FromOptions,
  left: Chain,
  right: Operand,
  join: JoinType,
): Chain {
  // After a join, few names are left that mean only one column.
  const odds = left.relations.length > 1 ? ODDS.sharedAfterJoin : ODDS.sharedColumns;
  const conditional = join !== "comma" && join !== "cross";
  const isNearest = right.source.kind === "derived" && right.source.shorthand === "asof-join";
  const shared =
    conditional && !isNearest && !options.enclosed && context.maybe("natural-join", odds)
      ? byName(context, left, right)
      : undefined;
  let source: Source = { ...right.source, join };
  if (conditional && isNearest) source = { ...source, on: TRUE };
  else if (shared)
    source = shared.natural ? { ...source, natural: true } : { ...source, using: shared.names };
  else if (conditional) source = joinedOn(context, options, left, right, join);
  const { on } = source;
  const reusable = on && on !== TRUE && !some(on, ({ kind }) => kind === "subquery");
  return {
    sources: [...left.sources, source],
    relations: [...left.relations, ...right.relations],
    visible: visibleAfter(left, right, shared?.names ?? []),
    conditions: reusable ? [...left.conditions, on] : left.conditions,
    commonTables: right.commonTables,
  };
}

function emptyChain(commonTables: readonly Relation[] = []): Chain {
  return { sources: [], relations: [], visible: new Map(), conditions: [], commonTables };
}

interface Growth {
  readonly options: FromOptions;
  /** The relations of the enclosing lists. */
  readonly beside: readonly Relation[];
  /** Those of them that a lateral source may refer to. */
  readonly reachable?: readonly Relation[];
  /** Engines disagree on how tightly a comma binds, so commas and JOIN are never mixed. */
  readonly commas: boolean;
}

function nextOperand(
  context: Context,
  { options, beside, reachable = [] }: Growth,
  chain: Chain,
  join: JoinType,
  width: number,
): Operand | undefined {
  const taken = [...beside, ...chain.relations];
  const lateral = join === "right" || join === "full" ? [] : [...reachable, ...chain.relations];
  if (width > 1) {
    const inner = grow(
      context,
      { options, beside: taken, reachable: context.has("lateral") ? lateral : [], commas: false },
      emptyChain(chain.commonTables),
      width,
    );
    const { sources, relations, visible, commonTables } = inner;
    const [only] = sources;
    if (!only) return undefined;
    // An engine may look up a merged column of a join in parentheses by its bare name.
    if ([...visible.values()].some((fields) => fields.length > 1 && fields.some(isMerged)))
      return undefined;
    const source: Source = sources.length > 1 ? { kind: "nested", join: "comma", sources } : only;
    const shown = new Map([...visible].map(([name, fields]) => [name, fields.map(notByName)]));
    return { source, relations: relations.map(withoutImplicit), visible: shown, commonTables };
  }
  const budget = options.budget / rowsOf(taken);
  const part = nextPart(context, {
    ...options,
    commonTables: chain.commonTables,
    budget,
    taken: [...(options.reserved ?? []), ...taken],
    first: taken.length === 0,
    lateral,
  });
  const [relation] = part?.relations ?? [];
  if (!part || !relation) return undefined;
  const common = part.source.kind === "derived" && part.source.cte;
  return {
    ...part,
    visible: visibleIn(relation),
    commonTables: common ? [...chain.commonTables, relation] : chain.commonTables,
  };
}

function anyJoin(context: Context): JoinType {
  if (context.emphasises("star-join") && context.random.chance(ODDS.innerInStar)) return "inner";
  return context.draw(JOINS)?.join ?? "cross";
}

/** Up to `count` relations. */
function grow(context: Context, growth: Growth, start: Chain, count: number): Chain {
  const { random } = context;
  let chain = start;
  for (let left = count; left > 0; ) {
    const first = chain.sources.length === 0;
    const join = first || growth.commas ? "comma" : random.apart(() => anyJoin(context));
    const operand = random.apart(() => {
      const nests = !first && left > 1 && context.maybe("nested-join", ODDS.nested);
      return nextOperand(context, growth, chain, join, nests ? random.few(2, left) : 1);
    });
    if (!operand) break;
    left -= operand.relations.length;
    chain = random.apart(() => extended(context, growth.options, chain, operand, join));
  }
  return chain;
}

/** Whether the database is one of those for joins of many tables. */
export function joinsWidely(context: Context): boolean {
  return (
    context.emphasises("right-join") ||
    context.emphasises("small-tables") ||
    context.emphasises("star-join")
  );
}

function widthsFor(context: Context, { outermost, wide, outer }: FromOptions): readonly number[] {
  if (outer && (outer.written || context.random.chance(ODDS.simpleSubquery))) return WIDTHS.simple;
  if (!outermost) return context.emphasises("right-join") && !outer ? WIDTHS.plain : WIDTHS.narrow;
  if (joinsWidely(context)) return wide ? WIDTHS.wide : WIDTHS.plain;
  return WIDTHS.narrow;
}

export function from(context: Context, options: FromOptions): From {
  const { random } = context;
  const count = random.apart(() =>
    context.has("join") ? random.pick(widthsFor(context, options)) : 1,
  );
  const growth = { options, beside: [], commas: random.chance(ODDS.commas) };
  const { sources, relations, visible, conditions, commonTables } = grow(
    context,
    growth,
    emptyChain(options.commonTables),
    count,
  );
  const merged = [...visible.values()].flatMap((fields) =>
    fields.filter((field) => fields.length === 1 && field.exact && isMerged(field)),
  );
  return { sources, scope: scopeOf(relations, { ...options, commonTables }, conditions, merged) };
}
