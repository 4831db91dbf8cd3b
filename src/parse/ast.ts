/** Reading the parser's output, which is Rust's enums and structs as plain data. */

export interface Ast {
  readonly [field: string]: unknown;
}

/**
 * The tree cannot hold this statement, which so stays text. The message says what is in the way.
 */
export class Unparsed extends Error {}

export function unparsed(reason: string): never {
  throw new Unparsed(reason);
}

/** Nothing where `parse` finds that the tree cannot hold its text. */
export function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof Unparsed) return undefined;
    throw error;
  }
}

export function isAst(value: unknown): value is Ast {
  return typeof value === "object" && value !== null;
}

/** The name and the contents of a value of an enum. */
export function variantOf(value: unknown): readonly [tag: string, body: Ast] {
  if (!isAst(value)) return [String(value ?? ""), {}];
  const [[tag, body] = ["", {}]] = Object.entries(value);
  return [tag, (body ?? {}) as Ast];
}

/** The value at a path of fields. */
export function at(value: unknown, ...path: readonly (string | number)[]): Ast | undefined {
  const found = path.reduce((here, field) => (isAst(here) ? here[field] : undefined), value);
  return (found ?? undefined) as Ast | undefined;
}

export function listAt(value: unknown, ...path: readonly (string | number)[]): readonly Ast[] {
  const found = at(value, ...path);
  return Array.isArray(found) ? found : [];
}

/** A clause that nothing reads would silently be lost. */
export function requireOnly(node: Ast, known: string): void {
  const fields = known.split(" ");
  for (const [field, value] of Object.entries(node)) {
    const present = Array.isArray(value) ? value.length > 0 : Boolean(value);
    if (present && !fields.includes(field) && !field.endsWith("_token"))
      unparsed(`the tree has no place for its ${field.replaceAll("_", " ")}`);
  }
}
