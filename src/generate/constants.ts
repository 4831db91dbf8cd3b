import { isNull, literal, quoteString, splitString } from "../sql/build.ts";
import type { Literal } from "../sql/tree.ts";
import type { Context } from "./context.ts";
import type { Operator } from "./grammar.ts";
import type { Field, Scope } from "./scope.ts";

const ODDS = {
  boundary: 0.25,
  twin: 0.25,
  pivotRow: 0.7,
  null: 0.04,
  unrelated: 0.12,
  neighbour: 0.2,
  disguise: 0.14,
  extreme: 0.3,
  disguisedExtreme: 0.45,
  unrelatedPattern: 0.1,
  neighbourPattern: 0.3,
  escapedWildcard: 0.8,
  escapedOther: 0.3,
  leadingWildcard: 0.07,
  characterClass: 0.07,
};

/** It has more digits than a float holds exactly. */
function isHuge({ sql }: Literal): boolean {
  return sql.length > 15 && /^-?\d{16}/.test(sql);
}

export function nullOf(context: Context, family: string): Literal {
  return literal(context.family(family).null ?? "NULL", family);
}

export function anyFamily({ random, grammar }: Context): string {
  for (;;) {
    const { name, weight = 1 } = random.pick(grammar.families);
    if (random.chance(weight / 3)) return name;
  }
}

/** A constant that has nothing to do with the stored data. */
export function freshConstant(context: Context, family: string): Literal {
  const { common, boundary } = context.family(family);
  const extreme = boundary.length > 0 && context.maybe("boundary-values", ODDS.boundary);
  return literal(context.random.pick(extreme ? boundary : common), family);
}

export function neighbour(context: Context, value: Literal): Literal {
  const family = context.family(value.family);
  const near = family.twin && context.maybe("collate", ODDS.twin) ? family.twin : family.near;
  return near && !isNull(value) ? literal(near(value.sql, context.random), value.family) : value;
}

export function disguised(context: Context, value: Literal): Literal {
  if (isNull(value) || !context.has("mixed-types")) return value;
  return context.family(value.family).disguise?.(value.sql, context.random) ?? value;
}

/** Another value that may compare equal to it. */
export function lookAlike(context: Context, value: Literal): Literal {
  const { twin } = context.family(value.family);
  if (isNull(value) || !twin) return disguised(context, value);
  return context.has("collate") ? literal(twin(value.sql, context.random), value.family) : value;
}

function storedValue(context: Context, { row }: Scope, { values, expr }: Field): Literal {
  const { random } = context;
  let value =
    values[(random.chance(ODDS.pivotRow) ? row : random.below(values.length)) % values.length];
  if (value && isNull(value)) value = random.pick(values);
  return value && !isNull(value) ? value : freshConstant(context, expr.family);
}

/**
 * A constant to compare a field with: mostly a value that it has, or a near miss. `ownFamily` rules
 * out conversions.
 */
export function constantFor(
  context: Context,
  scope: Scope,
  field: Field,
  ownFamily = false,
): Literal {
  const { random } = context;
  const { family } = field.expr;
  if (context.maybe("null", ODDS.null)) return nullOf(context, family);
  if (random.chance(ODDS.unrelated))
    return freshConstant(
      context,
      random.chance(3 * context.looseness) ? anyFamily(context) : family,
    );
  const huge = random.chance(ODDS.extreme) ? field.values.find(isHuge) : undefined;
  let value = huge ?? storedValue(context, scope, field);
  if (random.chance(ODDS.neighbour)) value = neighbour(context, value);
  // It is at the ends of a type's range that a conversion loses something.
  const odds = isHuge(value) ? ODDS.disguisedExtreme : ODDS.disguise;
  return !ownFamily && context.maybe("mixed-types", odds) ? disguised(context, value) : value;
}

/**
 * What follows a pattern's prefix: wildcards, the value's next character (.), those after it (>) or
 * another one (x).
 */
const PATTERN_ENDS = ["%", "%", "%", "%", "%", "", ".>", "_", "_>", "_%", "%>", "%_", "%x"];

/**
 * A pattern that matches a value of the field, or nearly. Most have the fixed prefix that lets an
 * index serve them.
 */
export function patternFor(
  context: Context,
  scope: Scope,
  field: Field,
  { wildcards = "%_", escape: escapeMark }: Operator,
): Literal {
  const { random } = context;
  const anyText = wildcards[0] ?? "%";
  let value = random.chance(ODDS.unrelatedPattern)
    ? freshConstant(context, "text")
    : storedValue(context, scope, field);
  if (random.chance(ODDS.neighbourPattern)) value = neighbour(context, value);
  const characters = [...(splitString(value.sql)?.text ?? value.sql).replaceAll("\\", "")];
  for (const [at, character] of escapeMark ? characters.entries() : []) {
    if (
      character === escapeMark ||
      random.chance(wildcards.includes(character) ? ODDS.escapedWildcard : ODDS.escapedOther)
    )
      characters[at] = escapeMark + character;
  }
  const cut = random.between(Math.min(1, characters.length), characters.length);
  let pattern =
    (random.chance(ODDS.leadingWildcard) ? anyText : "") + characters.slice(0, cut).join("");
  if (wildcards.includes("[") && random.chance(ODDS.characterClass))
    pattern += `[${random.pick(["", "^"])}${characters[cut] ?? "a-z"}]${anyText}`;
  else {
    for (const mark of random.pick(PATTERN_ENDS)) {
      if (mark === "%") pattern += anyText;
      else if (mark === "_") pattern += wildcards[1] ?? "_";
      else if (mark === ".") pattern += characters[cut] ?? "";
      else
        pattern += mark === ">" ? characters.slice(cut + 1).join("") : random.pick(["a", "b", "1"]);
    }
  }
  return literal(quoteString(pattern), "text");
}
