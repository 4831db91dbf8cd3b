import { BOOLEAN, CORE, FOREIGN } from "../sql/build.ts";
import { Catalog } from "../sql/catalog.ts";
import type { Expr } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import type { FeatureName } from "./features.ts";
import type { Family, Grammar, Operator } from "./grammar.ts";
import type { Sizes } from "./options.ts";
import { type Random, Urn, type Weighted } from "./random.ts";
import type { Field, Relation, Scope, Subselect, Surroundings } from "./scope.ts";

/** Factors of the looseness in the databases of two themes. */
const MIXING = { emphasised: 1.6, besideCollations: 0.3 };
const UNKNOWN_VALUES: Family = { name: FOREIGN, common: ["NULL"], boundary: [] };
const MOST_DRAWS = 12;

/**
 * A way to generate something. It applies only to databases that have its feature, and may find
 * that it does not fit.
 */
export interface Production<Make> extends Weighted {
  readonly feature: FeatureName | typeof CORE;
  readonly make: Make;
}

/** Whether an operand or a result of this declared kind can be of the given family. */
export function admits(operator: Operator, declared: string | undefined, family: string): boolean {
  if (declared === "T") return operator.over?.includes(family) ?? true;
  return declared === family || declared === "any";
}

export interface FromOptions extends Surroundings {
  /** The most combinations of rows that the clause may have. One table is always allowed. */
  readonly budget: number;
  readonly outermost?: boolean;
  /** It is itself what is tested, so it may well have many sources. */
  readonly wide?: boolean;
  /** An engine may treat it as a join in parentheses, where merged columns are not safe. */
  readonly enclosed?: boolean;
  /** The query over it only selects and filters, so that an optimizer can merge it. */
  readonly plainly?: boolean;
  /** The query over it has window functions. */
  readonly windowed?: boolean;
  /** Tables and views to choose more often. */
  readonly prefer?: readonly string[];
  /** Their aliases are in use, although they cannot be referred to. */
  readonly reserved?: readonly Relation[];
}

/**
 * Expressions and FROM clauses hold queries, and queries hold those. This is where that recursion
 * is tied.
 */
export interface Nesting {
  /** EXISTS, IN, ANY, ALL or a comparison with a subquery of at most one row. */
  test(context: Context, scope: Scope, subject: Field): Expr | undefined;
  /** A subquery of at most one row, which may be of another family. */
  value(context: Context, scope: Scope, like: Field): Field | undefined;
  query(context: Context, options: FromOptions): Subselect;
  /** All the columns of a join, if that can stand in parentheses. */
  join(context: Context, options: FromOptions): Subselect | undefined;
  constants(context: Context, options: FromOptions): Subselect;
  recursive(context: Context, options: FromOptions, alias: string, levels: number): Subselect;
}

/** The state that all generating for one database shares. */
export class Context {
  /** The tables and views that queries can use, each under its own name. */
  relations: readonly Relation[] = [];
  readonly catalog: Catalog;
  /** Whether queries may leave the engine choices, because their results are not looked at. */
  readonly ambiguous: boolean = false;
  /** The probability of a value of the wrong family. */
  readonly looseness: number;
  private readonly families: ReadonlyMap<string, Family>;
  private readonly urns = new Map<unknown, unknown>();
  private readonly counters = new Map<string, number>();

  constructor(
    readonly random: Random,
    readonly grammar: Grammar,
    readonly sizes: Sizes,
    private readonly features: ReadonlyMap<string, number>,
    readonly nested: Nesting,
  ) {
    this.catalog = new Catalog([], grammar.typeSystem);
    this.families = new Map(
      [...grammar.families, UNKNOWN_VALUES].map((family) => [family.name, family]),
    );
    let mixing = 1;
    if (this.emphasises("mixed-types")) mixing = MIXING.emphasised;
    else if (this.emphasises("collate")) mixing = MIXING.besideCollations;
    this.looseness = this.has("mixed-types") ? mixing * grammar.looseness : 0;
  }

  /** The same context with other members. It shares the counters of names. */
  with(changes: Partial<Pick<Context, "random" | "ambiguous" | "relations">>): Context {
    return Object.assign(Object.create(Context.prototype), this, changes);
  }

  has(feature: FeatureName): boolean {
    return this.features.has(feature);
  }

  emphasises(feature: FeatureName): boolean {
    return (this.features.get(feature) ?? 0) > 1;
  }

  /**
   * True with the given probability, or more where the feature is emphasised, and never where it is
   * off.
   */
  maybe(feature: FeatureName, probability: number): boolean {
    return this.random.chance(probability * this.weightOf(feature));
  }

  /** Whether it has nothing that the grammar excludes. */
  allows(root: unknown): boolean {
    const { excludes } = this.grammar.syntax;
    return !excludes || !some(root, excludes);
  }

  /** For the features that a grammar names: 0 if it is off. */
  weightOf(feature: string): number {
    return this.features.get(feature) ?? 0;
  }

  fresh(prefix: string): string {
    const number = this.counters.get(prefix) ?? 0;
    this.counters.set(prefix, number + 1);
    return prefix + number;
  }

  /** Keeps `fresh` from giving a name that is in this text. */
  reserveNamesIn(sql: string): void {
    for (const [, prefix = "", number] of sql.toLowerCase().matchAll(/\b([tivrsa])(\d{1,4})\b/g))
      this.counters.set(prefix, Math.max(this.counters.get(prefix) ?? 0, Number(number) + 1));
  }

  family(name: string): Family {
    const family = this.families.get(name);
    if (!family) throw new Error(`the grammar has no family "${name}"`);
    return family;
  }

  /** Draws from a constant table, among the entries whose features are on. */
  draw<T extends Weighted & { readonly feature?: string }>(table: readonly T[]): T | undefined {
    let urn = this.urns.get(table) as Urn<T> | undefined;
    if (!urn) {
      urn = new Urn(table, ({ feature }) =>
        feature === undefined ? 1 : (this.features.get(feature) ?? 0),
      );
      this.urns.set(table, urn);
    }
    return urn.draw(this.random);
  }

  operator(use: OperatorUse, family: string, inSchema: boolean): Operator | undefined {
    const drawn = this.draw(operatorsFor(this.grammar, use, family, inSchema));
    return drawn?.volatile && !this.ambiguous ? undefined : drawn;
  }

  /** As `operator`, among those that pass a test. A rare one may be missed. */
  operatorSuchThat(
    use: OperatorUse,
    family: string,
    inSchema: boolean,
    test: (operator: Operator) => boolean,
  ): Operator | undefined {
    for (let left = MOST_DRAWS; left > 0; left--) {
      const operator = this.operator(use, family, inSchema);
      if (operator && test(operator)) return operator;
    }
    return undefined;
  }
}

const USES = {
  /** Tests a value of the family. */
  test: (op: Operator, family: string) =>
    !op.role && op.result === BOOLEAN && admits(op, op.operands[0], family),
  /** Turns a value of the family into another. */
  wrap: (op: Operator, family: string) =>
    !op.role && op.result !== BOOLEAN && admits(op, op.operands[0], family),
  /** Gives a value of the family another collation. */
  collate: (op: Operator, family: string) =>
    (op.feature === "collate" || !!op.collation) &&
    op.operands.length === 1 &&
    admits(op, op.operands[0], family),
  /** Compares two values of the family, taking NULL for a value. */
  match: (op: Operator, family: string) =>
    op.feature === "is" && op.operands.length === 2 && admits(op, op.operands[0], family),
  /** Leaves a condition as it is. */
  hint: (op: Operator) => op.hints,
  /** Turns a value of the family into an exact one. */
  exact: (op: Operator, family: string) =>
    !op.role && op.exact && op.operands.length === 1 && admits(op, op.operands[0], family),
  /** Makes one value of the family out of two. */
  combine: (op: Operator, family: string) =>
    !op.role &&
    op.operands.length === 2 &&
    [...op.operands, op.result].every((kind) => admits(op, kind, family)),
  /** Gives a value of the family. */
  give: (op: Operator, family: string) => !op.role && admits(op, op.result, family),
  /** Takes the mark off a value. */
  unmark: (op: Operator) => op.unmarks && op.operands.length === 1 && op.feature === CORE,
  set: (op: Operator, family: string) => op.role === "set" && admits(op, op.operands[0], family),
  aggregate: (op: Operator, family: string) =>
    op.role === "aggregate" && admits(op, op.operands[0] ?? "any", family),
  window: (op: Operator, family: string) =>
    op.role === "window" && admits(op, op.operands[0] ?? "any", family),
};

export type OperatorUse = keyof typeof USES;

type OperatorTables = Map<string, readonly [inQuery: Operator[], inSchema: Operator[]]>;
const tables = new WeakMap<Grammar, Partial<Record<OperatorUse, OperatorTables>>>();

function operatorsFor(
  grammar: Grammar,
  use: OperatorUse,
  family: string,
  inSchema: boolean,
): readonly Operator[] {
  let byUse = tables.get(grammar);
  if (!byUse) {
    byUse = {};
    tables.set(grammar, byUse);
  }
  byUse[use] ??= new Map();
  let both = byUse[use].get(family);
  if (!both) {
    const all = grammar.operators.filter((operator) => USES[use](operator, family));
    both = [all, all.filter(({ queryOnly }) => !queryOnly)];
    byUse[use].set(family, both);
  }
  return both[inSchema ? 1 : 0];
}
