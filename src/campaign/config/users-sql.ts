/** The SQL that a campaign names: its setup and its corpus. */

import { existsSync } from "node:fs";
import { inputsIn, readFile } from "../../check/inputs.ts";
import type { Dialect } from "../../engine/dialect.ts";
import { UsageError } from "../../errors.ts";
import { scriptFiles } from "../../scripts/files.ts";
import { readScript } from "../../scripts/read.ts";
import { splitScript } from "../../sql/split.ts";
import { listOf, type TargetEntry } from "./schema.ts";
import { absolute, existingFile, type Source } from "./source.ts";

/** The texts of the files that `setup` names, by its entries. */
export type SetupFiles = ReadonlyMap<string, { readonly path: string; readonly text: string }>;

const LONGEST_PATH = 1000;
/** No statement is one word with a dot. */
const FILE_NAME = /^[^\s;]+\.\w+$/;

export async function readSetupFiles({ values, folder, label }: Source): Promise<SetupFiles> {
  const entries = [values, ...(values.targets ?? [])].flatMap(({ setup }) => listOf(setup));
  const files = new Map<string, { path: string; text: string }>();
  for (const entry of entries.filter(
    (one) => one.length < LONGEST_PATH && /^[^\n\0]*\.\w+$/.test(one),
  )) {
    if (!FILE_NAME.test(entry) && !existsSync(absolute(folder, entry))) continue;
    const path = existingFile(folder, entry, `${label}: "setup"`);
    files.set(entry, { path, text: await readFile(path) });
  }
  return files;
}

function statementsInFile(
  { path, text }: { path: string; text: string },
  { lexicon, name, aliases }: Dialect,
): string[] {
  const { statements, skipped } = readScript(text, { lexicon, names: [name, ...aliases] });
  const lost = skipped.find(({ matters }) => matters);
  if (lost)
    throw new UsageError(`${path}, line ${lost.line} cannot be part of a setup: ${lost.reason}`);
  return statements.flatMap(({ sql, expectsError }) => (expectsError ? [] : sql));
}

export function setupStatements(
  setup: TargetEntry["setup"],
  dialect: Dialect,
  subject: string,
  files: SetupFiles,
): string[] {
  return listOf(setup).flatMap((entry) => {
    const file = files.get(entry);
    if (file) return statementsInFile(file, dialect);
    return splitScript(entry, dialect.lexicon, subject).map(({ sql, forClient }) => {
      if (forClient)
        throw new UsageError(`${subject}: ${sql.split(/\s/)[0]} is a client's command, not SQL`);
      return sql;
    });
  });
}

/** For each database, its files. */
export async function corpusIn(
  paths: readonly string[],
  dialect: Dialect,
): Promise<(readonly string[])[]> {
  if (paths.length === 0) return [];
  const groups: (readonly string[])[] = [];
  for await (const input of inputsIn(await scriptFiles(paths), dialect))
    if (input.statements.length > 0) groups.push(input.paths);
  if (groups.length === 0) throw new UsageError(`the corpus has no SQL: ${paths.join(", ")}`);
  return groups;
}
