import { expect, test } from "bun:test";
import { DEFAULT_DIALECT, findDialect, loadDialects } from "../../src/dialects/registry.ts";
import { UsageError } from "../../src/errors.ts";
import { saved } from "../support/findings.ts";
import { norec } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

const plugin = (source) => saved(source, "my plugin.ts");

test("a plugin is loaded once, and an inherited alias stays with its owner", async () => {
  const path = plugin(
    'export default async ({ dialects, expand }) => expand("{a|b}").map((name) => ({ ...dialects.sqlite, name }))',
  );
  const dialects = await loadDialects([path]);
  expect(dialects.slice(-2).map(({ name }) => name)).toEqual(["a", "b"]);
  expect((await loadDialects([path])).at(-1)).toBe(dialects.at(-1));
  expect(findDialect(dialects, "sqlite3")).toBe(DEFAULT_DIALECT);
});

test("an engine in the process does not sweep the server that its dialect is spread from", async () => {
  const path = plugin(`export default ({ dialects: { postgres } }) =>
    [true, false].map((inProcess) => ({ ...postgres, name: "mine", inProcess }))`);
  const [library, server] = (await loadDialects([path])).slice(-2);
  expect([typeof library.sweep, typeof server.sweep]).toEqual(["undefined", "function"]);
});

test.each([
  ['throw new Error("no driver")', "failed to load: no driver"],
  ["export default {{", "failed to load"],
  ["export const dialect = {}", "the default export must be"],
  ["export default []", "gives no dialect"],
  [
    "export default (api) => ({ ...api.dialects.sqlite, connect: 1 })",
    '"connect" must be of type function',
  ],
])("the plugin %p is refused", async (source, cause) => {
  const error = await loadDialects([plugin(source)]).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toContain(cause);
});

test("bisect gives its libraries to the plugin's dialect", async () => {
  const path = plugin('export default (api) => ({ ...api.dialects.sqlite, name: "mine" })');
  const old = await oldSqlite("3.29.0");
  const script =
    "CREATE TABLE t0(c0 UNIQUE); INSERT INTO t0 VALUES (-1); SELECT * FROM t0 WHERE c0 GLOB '-*'";
  const found = await norec(["check", "--plugin", path, "--library", old], { stdin: script });
  const builds = ["--library", old, "--target", "mine"];
  const { stdout } = await norec(["bisect", "--plugin", path, ...builds], { stdin: found.stdout });
  expect(JSON.parse(stdout).replay.map(({ status }) => status)).toEqual(["reproduces", "fixed"]);
});

test("the binary and its child process load a plugin", async () => {
  const path = plugin(
    'const name: string = "mine"; export default (api) => ({ ...api.dialects.sqlite, name })',
  );
  const { status, stderr } = await norec(["check", "--plugin", path, "--target", "mine"], {
    stdin: "SELECT 1 WHERE 1",
  });
  expect(stderr).toMatch(/^mine [\d.]+: 1 passed/);
  expect(status).toBe(0);
});
