import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";

const ROOT = join(import.meta.dir, "..");
const SOURCE = join(ROOT, "src");
const FILES = [...new Bun.Glob("**/*.ts").scanSync(SOURCE)];

/** The first column of the manual's table of folders. */
const ORDER = [
  ...readFileSync(join(ROOT, "docs/architecture.md"), "utf8").matchAll(/^\| `([\w.]+)\/?` /gm),
].map((match) => match[1]);

const folderOf = (file) => file.split("/")[0];

test("the manual lists every folder", () => {
  expect(ORDER.toSorted()).toEqual([...new Set(FILES.map(folderOf))].sort());
});

test("a folder imports only those before it in the manual, types included", () => {
  const imports = FILES.flatMap((file) =>
    [
      ...readFileSync(join(SOURCE, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+\.ts)"/g),
    ].map((match) => [file, relative(SOURCE, join(SOURCE, dirname(file), match[1]))]),
  );
  const rank = (file) => ORDER.indexOf(folderOf(file));
  expect(imports.length).toBeGreaterThan(FILES.length);
  expect(imports.filter(([file, imported]) => rank(imported) > rank(file))).toEqual([]);
});
