/** Users' files as scripts, each for one database. */

import type { Dialect } from "../engine/dialect.ts";
import { INPUT_LIMITS } from "../input/limits.ts";
import { labelOf, readText } from "../input/text.ts";
import { readScript } from "../scripts/read.ts";
import type { Skipped } from "../scripts/script.ts";
import type { Placed } from "./rehearsal.ts";

export interface Input {
  readonly paths: readonly string[];
  readonly statements: Placed[];
  readonly skipped: (Skipped & { readonly label: string })[];
}

const CREATED = /^CREATE\s+(?:\w+\s+){0,3}?TABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?([^\s(]+)/i;
const QUERIES = /^(?:SELECT|WITH|EXPLAIN)\b.*\bFROM\b/is;

function tablesOf({ statements }: Input): string[] {
  return statements.flatMap(({ sql }) => CREATED.exec(sql)?.[1]?.toLowerCase() ?? []);
}

/**
 * A schema, its data and its queries may be in several files. A file gets a new database if it
 * makes tables, and the files before it had a query or one of those tables.
 */
function startsAnew(next: Input, before: Input): boolean {
  const created = tablesOf(next);
  if (created.length === 0) return false;
  const known = new Set(tablesOf(before));
  return (
    created.some((name) => known.has(name)) ||
    before.statements.some(({ sql }) => QUERIES.test(sql))
  );
}

/** In a folder, queries may sort before the file with their tables. */
function awaitsSchema({ statements }: Input): boolean {
  return (
    statements.length > 0 &&
    statements.every(({ sql }) => !/^CREATE\b/i.test(sql)) &&
    statements.some(({ sql }) => QUERIES.test(sql))
  );
}

function joined(first: Input, second: Input): Input {
  return {
    paths: [...first.paths, ...second.paths],
    statements: first.statements.concat(second.statements),
    skipped: first.skipped.concat(second.skipped),
  };
}

export type ReadFile = (path: string) => Promise<string>;

export const readFile: ReadFile = (path) => readText(path, INPUT_LIMITS.scriptBytes);

export async function* inputsIn(
  paths: readonly string[],
  { lexicon, name, aliases }: Dialect,
  read = readFile,
): AsyncGenerator<Input> {
  let current: Input | undefined;
  for (const path of paths) {
    const label = labelOf(path);
    const script = readScript(await read(path), { lexicon, names: [name, ...aliases] });
    const next = {
      paths: [path],
      statements: script.statements.map((statement) => ({ ...statement, label })),
      skipped: script.skipped.map((part) => ({ ...part, label })),
    };
    if (!current) current = next;
    else if (awaitsSchema(current) && tablesOf(next).length > 0) current = joined(next, current);
    else if (!startsAnew(next, current)) current = joined(current, next);
    else {
      yield current;
      current = next;
    }
  }
  if (current) yield current;
}
