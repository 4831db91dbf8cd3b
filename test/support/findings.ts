import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "./norec.ts";

/** The paper's GLOB listing on SQLite 3.29.0, with only the fields that every finding has. */
export function finding(changes = {}) {
  return {
    format: 1,
    signature: "glob",
    kind: "logic",
    oracle: "where",
    target: { name: "sqlite", dialect: "sqlite", version: "3.29.0" },
    seed: "1",
    setup: ["CREATE TABLE t0(c0 UNIQUE)", "INSERT INTO t0 VALUES (-1)"],
    optimized: { sql: "SELECT * FROM t0 WHERE c0 GLOB '-*'", result: 0 },
    reference: { sql: "SELECT SUM((c0 GLOB '-*') IS TRUE) FROM t0", result: 1 },
    script: "CREATE TABLE t0(c0 UNIQUE);\n",
    ...changes,
  };
}

export function jsonl(...records) {
  return records.map((record) => `${JSON.stringify(record)}\n`).join("");
}

/** Writes a file into a new folder and gives its path. */
export function saved(content, name = "a file é.txt", folder = scratchFolder()) {
  const path = join(folder, name);
  writeFileSync(path, content);
  return path;
}

/** One text as editors and shells save it. */
export function savedForms(text) {
  const utf16 = (content) => Buffer.from(content, "utf16le");
  const crlf = text.replaceAll("\n", "\r\n");
  return Object.entries({
    "a byte-order mark": `\uFEFF${text}`,
    CRLF: crlf,
    CR: text.replaceAll("\n", "\r"),
    "blank lines": `\n\n${text}\n  \n`,
    "no final newline": text.trimEnd(),
    "UTF-16LE with a mark": utf16(`\uFEFF${crlf}`),
    "UTF-16BE with a mark": utf16(`\uFEFF${text}`).swap16(),
    "UTF-16LE": utf16(text),
    "UTF-16BE": utf16(text).swap16(),
  });
}

/** All the findings that `merge` has grouped. */
export function withVariants(bugs) {
  return bugs.flatMap(({ variants = [], ...bug }) => [bug, ...variants]);
}
