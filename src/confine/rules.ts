import type { Syntax } from "./statement.ts";

/** What a server has outside the scratch space. Names are in lower case. */
export interface Surroundings {
  /** The other schemas or databases. */
  readonly schemas: ReadonlySet<string>;
  /** As `schema.name`: tables, views and sequences. */
  readonly relations: ReadonlySet<string>;
  /** As `schema.name`: tables, whose reading runs no code. */
  readonly tables: ReadonlySet<string>;
  /**
   * As `schema.name`: types, functions without side effects and the like, which may be used but not
   * changed.
   */
  readonly usable: ReadonlySet<string>;
}

/**
 * What the allowlist needs to know about an engine. Patterns are matched against `keysOf` a
 * statement.
 */
export interface Rules extends Syntax {
  /** The target is an existing database, which may be read and never changed. */
  readonly readOnly: boolean;
  /** Without it, any qualifier that the statement does not introduce counts as another schema. */
  readonly surroundings?: Surroundings;
  /** Functions that need no schema's name and may have side effects, in lower case. */
  readonly unsafeFunctions?: ReadonlySet<string>;
  /** The start of further statements that stay inside. */
  readonly alsoKnown?: RegExp;
  /** Clauses that lead outside from a statement that would otherwise stay inside. */
  readonly unsafeClauses?: RegExp;
  /** Settings that lead outside, or change how later statements are read. */
  readonly unsafeSettings?: RegExp;
  /** Names of system catalogs that need no schema's name. */
  readonly catalogs?: ReadonlySet<string>;
}

export function anyOf(...patterns: readonly string[]): string {
  return `(?:${patterns.join("|")})`;
}

/** Matches a whole name or key. */
export function oneOf(...patterns: readonly string[]): RegExp {
  return new RegExp(`^${anyOf(...patterns)}$`);
}

/** Matches whole keys at the start of a statement. */
export function startingWith(...patterns: readonly string[]): RegExp {
  return new RegExp(`^${anyOf(...patterns)}(?= |$)`);
}

/** Matches whole keys anywhere. */
export function containing(...patterns: readonly string[]): RegExp {
  return new RegExp(`(?<=^| )${anyOf(...patterns)}(?= |$)`);
}
