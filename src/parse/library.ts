/** The parser, sqlparser-rs as WebAssembly. Only commands that read users' SQL load it. */

import type { Ast } from "./ast.ts";

export type Library = (sql: string, syntax: string) => Ast | undefined;

/** In some forms the parser goes back once for each level of parentheses. */
const MOST_LEVELS = 100;

async function load(): Promise<Library> {
  // The package's own entry looks for its module on disk, where a compiled program has none.
  const { initSync, parse_sql_with_options: parse } = await import(
    "../../node_modules/@guanmingchiu/sqlparser-ts/wasm/sqlparser_rs_wasm.js"
  );
  const { default: path } = await import(
    "../../node_modules/@guanmingchiu/sqlparser-ts/wasm/sqlparser_rs_wasm_bg.wasm",
    { with: { type: "file" } }
  );
  initSync({ module: await Bun.file(new URL(String(path), import.meta.url)).bytes() });
  return (sql, syntax) => {
    try {
      const [statement, ...others] = parse(syntax, sql, { recursionLimit: MOST_LEVELS }) as Ast[];
      return others.length === 0 ? statement : undefined;
    } catch {
      return undefined;
    }
  };
}

let loaded: Promise<Library> | undefined;

export function loadLibrary(): Promise<Library> {
  loaded ??= load();
  return loaded;
}
