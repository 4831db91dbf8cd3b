/**
 * The database is in memory or opened read-only, so SQL reaches a file only in the few ways that
 * name one.
 */

import { identifierOf, read, statementsIn, stringOf } from "../../confine/statement.ts";
import type { Span } from "../../sql/outline.ts";
import type { Lexicon } from "../../sql/tokens.ts";

const FILE_PRAGMAS = /^(?:temp_store_directory|data_store_directory|lock_proxy_file)$/;
/** Of extensions that a library may have been built with. */
const FILE_FUNCTIONS = /^(?:load_extension|writefile|eval)$/;
const FILE_MODULES = /^(?:zipfile|swarmvtab|vfslog)$/;
/** The empty name is a temporary database, which SQLite removes itself. */
const IN_MEMORY = /^(?:|:memory:|file::memory:(?:\?cache=\w+)?)$/;

/** SQLite takes a string where it expects a name. */
function hasName(tokens: Span, names: RegExp): boolean {
  return tokens.some((token) => names.test(stringOf(token)?.toLowerCase() ?? identifierOf(token)));
}

function attachesMemory(operands: Span): boolean {
  const [file, next] = operands[0]?.key === "DATABASE" ? operands.slice(1) : operands;
  const name = file?.text.startsWith('"') ? file.text.slice(1, -1) : stringOf(file);
  return name !== undefined && IN_MEMORY.test(name) && next?.key === "AS";
}

function fileAccessIn(statement: Span): string | undefined {
  // A pragma takes effect when it is compiled, so also under EXPLAIN.
  const start = statement.findIndex(({ key }) => !/^(?:EXPLAIN|QUERY|PLAN)$/.test(key));
  const [verb, ...operands] = statement.slice(start);
  if (verb?.key === "ATTACH" && !attachesMemory(operands)) return "ATTACH";
  if (verb?.key === "VACUUM" && operands.some(({ key }) => key === "INTO")) return "VACUUM INTO";
  if (verb?.key === "PRAGMA" && hasName(operands, FILE_PRAGMAS)) return "this pragma";
  if (operands[0]?.key === "VIRTUAL" && hasName(operands, FILE_MODULES)) return "this module";
  const call = statement.find(
    (token, at) => FILE_FUNCTIONS.test(identifierOf(token)) && statement[at + 1]?.key === "(",
  );
  return call && `${call.text}()`;
}

export function fileRefusal(sql: string, lexicon: Lexicon): string | undefined {
  const access = statementsIn(read(sql, { lexicon })).map(fileAccessIn).find(Boolean);
  return access && `${access} may write a file outside the scratch space`;
}
