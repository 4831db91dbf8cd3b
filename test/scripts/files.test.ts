import { afterAll, expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { INPUT_LIMITS } from "../../src/input/limits.ts";
import { scriptFiles } from "../../src/scripts/files.ts";

const root = mkdtempSync(join(tmpdir(), "norec-scripts-"));
afterAll(() => rmSync(root, { recursive: true }));

function write(name, contents = "SELECT 1;") {
  const path = join(root, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
  return path;
}

test("folders are walked in order, and files are taken as given", async () => {
  const scripts = [
    write("s/a/x.test"),
    write("s/b.SQL"),
    write("s/join", "statement ok\nSELECT 1"),
  ];
  const result = write("s/b.result");
  for (const name of ["s/.git/a.sql", "s/expected/a.txt", "s/Makefile"]) write(name);
  write("s/c.log", "\x01\x02\x03\x04\0\0");
  symlinkSync(join(root, "s"), join(root, "s/a/loop"));
  symlinkSync("nowhere", join(root, "s/gone.sql"));
  expect(await scriptFiles(["-", join(root, "s"), result])).toEqual(["-", ...scripts, result]);
});

test("a refusal names its cause", async () => {
  await expect(scriptFiles([join(root, "none")])).rejects.toThrow("no such file or folder");
  await expect(scriptFiles([dirname(write("e/a.out"))])).rejects.toThrow("holds no scripts");
  const large = write("large.sql");
  truncateSync(large, INPUT_LIMITS.scriptBytes + 1);
  await expect(scriptFiles([large])).rejects.toThrow("limit of 256 MiB");
});
