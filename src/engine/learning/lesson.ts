/** What trying a grammar on an engine has shown, and the grammar that is left. */

import type { Family, Grammar, Operator } from "../../generate/grammar.ts";

/** Plain data, so that every process of a run has the same grammar. */
export interface Lesson {
  /** How many parts of the grammar were tried. */
  readonly tried: number;
  /** The engine's message for each part that it refuses, by the part's `nameOf`. */
  readonly dropped: Readonly<Record<string, string>>;
  /** Types in which values that differ compare equal. */
  readonly inexact: readonly string[];
  /** One that the engine takes and that keeps all the rows, or else none. */
  readonly fence: string;
  /** What stands before a query to give its plan, if the grammar's own way is refused. */
  readonly explain?: string;
  /** Why a write cannot be checked and taken back, if it cannot. */
  readonly writeObstacle?: string;
  /** An index is dropped with ALTER TABLE. */
  readonly indexesOwnedByTable: boolean;
}

export type Part = "type" | "value" | "operator" | "clause" | "feature";

export function nameOf(part: Part, text: string, family?: string): string {
  return `${part} ${text}${family ? ` on ${family}` : ""}`;
}

/** The families that an operator's `T` may be, or just `undefined` if it has none. */
export function instancesOf(operator: Operator, { families }: Grammar): (string | undefined)[] {
  if (![...operator.operands, operator.result].includes("T")) return [undefined];
  return [...(operator.over ?? families.map(({ name }) => name))];
}

function operatorsLeft(grammar: Grammar, { dropped }: Lesson): Operator[] {
  return grammar.operators.flatMap((operator) => {
    const all = instancesOf(operator, grammar);
    const kept = all.filter((family) => !(nameOf("operator", operator.text, family) in dropped));
    if (kept.length === all.length) return operator;
    return kept.length > 0 ? { ...operator, over: kept as string[] } : [];
  });
}

function valuesLeft(family: Family, { dropped }: Lesson): Family {
  const works = (sql: string): boolean => !(nameOf("value", sql, family.name) in dropped);
  const common = family.common.filter(works);
  // The generator needs some value of each family.
  return {
    ...family,
    common: common.length > 0 ? common : family.common,
    boundary: family.boundary.filter(works),
  };
}

function plansLeft({ plans }: Grammar, { explain }: Lesson): Grammar["plans"] {
  if (explain === undefined) return plans;
  if (explain === "") return { explain: (sql) => sql, lines: () => [], shape: () => [] };
  return { ...plans, explain: (sql) => `${explain} ${sql}` };
}

export function afterLesson(grammar: Grammar, lesson: Lesson): Grammar {
  const { syntax, indexes, abilities } = grammar;
  const has = (part: Part, text: string): boolean => !(nameOf(part, text) in lesson.dropped);
  const clauses = <T extends string | { readonly text: string }>(all: readonly T[]): T[] =>
    all.filter((one) => has("clause", typeof one === "string" ? one : one.text));
  const lacking = Object.keys(lesson.dropped).flatMap(
    (name) => /^feature (.*)/.exec(name)?.[1] ?? [],
  );
  return {
    ...grammar,
    lacks: [...(grammar.lacks ?? []), ...lacking],
    families: grammar.families.map((family) => valuesLeft(family, lesson)),
    types: grammar.types
      .filter(({ name }) => has("type", name))
      .map((type) => (lesson.inexact.includes(type.name) ? { ...type, exact: false } : type)),
    operators: operatorsLeft(grammar, lesson),
    syntax: {
      ...syntax,
      features: syntax.features.filter((name) => !lacking.includes(name)),
      setOperators: clauses(syntax.setOperators),
      commonTables: clauses(syntax.commonTables),
      directions: clauses(syntax.directions),
      quantifiers: clauses(syntax.quantifiers),
      rowComparisons: clauses(syntax.rowComparisons),
    },
    phrases: {
      ...grammar.phrases,
      fence: lesson.fence,
      filter: grammar.phrases.filter && has("feature", "aggregate-filter"),
    },
    abilities: (table) =>
      lesson.writeObstacle ? { ...abilities(table), rollsBack: false } : abilities(table),
    indexes: {
      ownedByTable: lesson.indexesOwnedByTable,
      expressions: indexes.expressions && has("feature", "expression-index"),
      partial: indexes.partial && has("feature", "partial-index"),
    },
    plans: plansLeft(grammar, lesson),
  };
}
