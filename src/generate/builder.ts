import { apply, EQUALS, INTEGER, IS_NOT_NULL, isNull, literal, refer } from "../sql/build.ts";
import { type Catalog, columnHas } from "../sql/catalog.ts";
import { columnTraits } from "../sql/traits.ts";
import type { ColumnDefinition, ColumnRef, Expr, Literal } from "../sql/tree.ts";
import {
  anyFamily,
  constantFor,
  disguised,
  freshConstant,
  neighbour,
  nullOf,
} from "./constants.ts";
import type { Context } from "./context.ts";
import { expression, unmarked, wrapped } from "./expression.ts";
import type { Builder, ColumnType, Rule } from "./grammar.ts";
import { predicate } from "./predicate.ts";
import type { Random } from "./random.ts";
import { computed, rowsOn, type Scope, scopeOfFields } from "./scope.ts";

const ODDS = {
  focusFamily: 0.35,
  null: 0.15,
  bareColumn: 0.1,
  anyCondition: 0.7,
  equalityRatherThanNotNull: 0.6,
  neighbour: 0.22,
};

const VALUE_ATTEMPTS = 6;

/** Generates the parts of a schema and its data, for the generator and for a grammar's rules. */
export class SchemaBuilder implements Builder {
  readonly catalog: Catalog;
  readonly random: Random;
  /** A family that most columns have, so that its corner cases meet. */
  readonly focus: string | undefined;
  /** The columns so far, without their constraints. */
  readonly plainColumns: ColumnDefinition[] = [];
  private readonly palettes = new Map<string, readonly Literal[]>();

  constructor(readonly context: Context) {
    this.random = context.random;
    this.catalog = context.catalog;
    const { types } = context.grammar;
    const collatable =
      context.emphasises("collate") || context.emphasises("like")
        ? types.find(({ collations, family }) => collations && context.family(family).twin)
        : undefined;
    this.focus = (
      collatable ?? (context.random.chance(ODDS.focusFamily) ? context.draw(types) : undefined)
    )?.family;
  }

  has(feature: string): boolean {
    return this.context.weightOf(feature) > 0;
  }

  maybe(feature: string, probability: number): boolean {
    return this.random.chance(probability * this.context.weightOf(feature));
  }

  fresh(prefix: string): string {
    return this.context.fresh(prefix);
  }

  /** `spread` is the share of values that should differ from row to row. */
  value(column: ColumnDefinition, spread = 0): Literal {
    const { context, random } = this;
    const { family, holds, values } = column.type as Partial<ColumnType> & ColumnDefinition["type"];
    const required =
      columnHas(column, "not-null") ||
      (columnHas(column, "primary-key") && context.looseness === 0);
    if (!required && context.maybe("null", ODDS.null)) return nullOf(context, family);
    if (values) return literal(random.pick(values), family);
    const distinct = columnHas(column, "unique") || columnHas(column, "primary-key") ? 0.3 : spread;
    for (let attempt = 0; attempt < VALUE_ATTEMPTS; attempt++) {
      const value = random.chance(distinct) ? this.scattered(family) : this.shared(family);
      if (!holds || holds(value.sql)) return value;
    }
    return literal(context.family(family).common.find((sql) => holds?.(sql)) ?? "NULL", family);
  }

  /** As `value`, but other than those that are `taken`, as far as the type has others. */
  newValue(column: ColumnDefinition, taken: Set<string>): Literal {
    let value = this.value(column);
    for (let attempt = 1; attempt < VALUE_ATTEMPTS && taken.has(value.sql); attempt++)
      value = this.value(column, attempt / VALUE_ATTEMPTS);
    if (!isNull(value)) taken.add(value.sql);
    return value;
  }

  expression(columns: readonly ColumnDefinition[], family?: string): Expr {
    const { context, random } = this;
    const scope = this.scope(columns);
    const subject = random.pick(scope.fields);
    const { expr } = random.chance(ODDS.bareColumn)
      ? subject
      : wrapped(context, scope, subject, random.between(1, 2));
    const fits = family === undefined || family === expr.family || context.looseness > 0;
    const value = fits ? expr : expression(context, scope, family, 2);
    // What is asked for by its family is stored in a column.
    return family === undefined ? value : unmarked(context, computed(value, [])).expr;
  }

  predicate(columns: readonly ColumnDefinition[]): Expr {
    const scope = rowsOn(this.scope(columns), this.random.below(100));
    if (this.random.chance(ODDS.anyCondition))
      return predicate(this.context, scope, this.random.pick([0, 0, 1, 1, 2]));
    // The conditions that people give partial indexes, and that optimizers draw the most from.
    const field = this.random.pick(scope.fields);
    return this.random.chance(ODDS.equalityRatherThanNotNull)
      ? apply(EQUALS, [field.expr, constantFor(this.context, scope, field)])
      : apply(IS_NOT_NULL, [field.expr]);
  }

  someColumns(columns: readonly ColumnDefinition[], most: number): ColumnRef[] {
    return this.random.sample(columns, this.random.between(1, most)).map(refer);
  }

  /** Tries each rule with its probability, each on what the one before gave. */
  refine<T>(rules: readonly Rule<T, T>[], subject: T): T {
    let current = subject;
    for (const { feature, weight, make } of rules) {
      if (this.maybe(feature, weight)) current = make(this, current) ?? current;
    }
    return current;
  }

  private scope(columns: readonly ColumnDefinition[]): Scope {
    const fields = columns.map((column) => {
      const { exact, typing } = columnTraits(column, this.catalog.typeSystem);
      const values = this.random.several(3, () => this.value(column));
      return {
        expr: refer(column),
        values,
        exact,
        typing,
        collated: column.collation !== undefined,
      };
    });
    return scopeOfFields(fields, true);
  }

  /**
   * One of the few values that all tables of this database draw on, so that there are duplicates
   * and joins match.
   */
  private shared(family: string): Literal {
    const { context, random } = this;
    const chosen = random.chance(context.looseness / 2) ? anyFamily(context) : family;
    let palette = this.palettes.get(chosen);
    if (!palette) {
      palette = this.newPalette(chosen);
      this.palettes.set(chosen, palette);
    }
    const value = random.pick(palette);
    if (random.chance(context.looseness)) return disguised(context, value);
    return random.chance(ODDS.neighbour) ? neighbour(context, value) : value;
  }

  private newPalette(family: string): Literal[] {
    const { context, random } = this;
    const mixing = context.emphasises("mixed-types") && context.looseness > 0;
    // Across types the same few values recur, so that converting them or not makes a difference.
    const [first] = this.palettes.values();
    if (mixing && first)
      return first.map((value) => (value.family === family ? value : disguised(context, value)));
    const narrow = mixing || context.emphasises("collate");
    const drawn = random.several(random.between(2, narrow ? 3 : 5), () =>
      freshConstant(context, family),
    );
    return [...drawn, ...drawn.slice(0, 2).map((value) => neighbour(context, value))];
  }

  private scattered(family: string): Literal {
    const { context, random } = this;
    if (family === INTEGER)
      return literal(String(random.between(-5, random.pick([15, 100]))), INTEGER);
    let value = freshConstant(context, family);
    for (let steps = random.below(4); steps > 0; steps--) value = neighbour(context, value);
    return value;
  }
}
