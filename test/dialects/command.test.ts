import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import { wordsOfCommand } from "../../src/campaign/config/command-line.ts";
import { JsonObjects } from "../../src/dialects/command/json-objects.ts";
import { run } from "../support/campaign.ts";
import { jsonl, saved } from "../support/findings.ts";
import { norec, scratchFolder } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

setDefaultTimeout(120_000);

const OLD = await oldSqlite("3.29.0");
const ENGINE = `"${process.execPath}" "${join(import.meta.dir, "../support/command-engine.ts")}"`;
const probe = (env, command = ENGINE) => norec(["probe", "--command", command], { env });

test("the standard grammar finds wrong results of an old engine behind a command", async () => {
  const flags = ["--command", `${ENGINE} "${OLD}"`, "--disable", "window", "--databases", "40"];
  const { status, findings, summary } = await run(flags);
  expect(status).toBe(1);
  expect(summary.targets).toMatchObject([{ dialect: "standard", version: "3.29.0" }]);
  expect(summary.rejected / summary.statements).toBeLessThan(0.1);
  const replayed = await norec(["replay", "--command", ENGINE], { stdin: jsonl(...findings) });
  expect([replayed.status, replayed.stdout]).toEqual([0, ""]);
});

test("what an engine refuses is named with its message, and never generated", async () => {
  const env = { REFUSES: "BETWEEN \\w+ AND|LEFT JOIN|EXCEPT|BIGINT|OFFSET 0$" };
  const { stdout } = await probe(env);
  const [, refused] = /^ {2}\d+ parts: this engine has no such thing\n((?: {4}.*\n)+)/m.exec(
    stdout,
  );
  for (const part of [
    "operator $1 BETWEEN $2 AND $3 on integer",
    "feature left-join",
    "clause EXCEPT",
    "type BIGINT",
  ])
    expect(refused.trim().split(/; |\n +/)).toContain(part);
  expect(stdout).toContain("dml: the driver does not say how many rows a write changed");
  expect(stdout).toContain("The fence of a subquery: LIMIT -1 OFFSET 0");
  const { text, summary } = await run(["--databases", "4", "--trace", "trace"], {
    toml: `[[targets]]\ncommand = '${ENGINE}'`,
    env,
  });
  expect(summary.checks).toBeGreaterThan(100);
  expect(text("trace")).toContain("RIGHT JOIN");
  expect(text("trace")).not.toMatch(/LEFT JOIN|EXCEPT|BIGINT/);
});

test("what is refused only in real queries switches itself off, and a seed says so", async () => {
  const env = { REFUSES: " t\\d.* LIKE |\\bt\\d.* BETWEEN .* AND|t\\d.* RIGHT JOIN" };
  const flags = ["--command", ENGINE, "--trace", "trace"];
  const { text, stderr } = await run([...flags, "--databases", "22"], {
    env,
    toml: "steering = true",
  });
  expect(stderr).toMatch(/right-join\\" is nearly always refused.*no such thing/);
  expect(stderr).toContain("$1 BETWEEN $2 AND $3");
  const last = text("trace")
    .split(/^-- standard /m)
    .at(-1);
  expect(last).not.toMatch(/RIGHT JOIN|\d LIKE /);
  const again = await run([...flags, "--seed", last.split("\n")[0]], { env });
  expect(again.text("trace")).toBe(`-- standard ${last}`);
});

test("a command can start from a dialect's grammar", async () => {
  const flags = ["--command", ENGINE, "--target", "sqlite", "--databases", "3", "--trace", "trace"];
  const { summary, text } = await run(flags);
  expect(summary.targets).toMatchObject([{ dialect: "sqlite", databases: 3 }]);
  expect(text("trace")).toContain("PRAGMA integrity_check");
  expect(summary.rejected / summary.statements).toBeLessThan(0.1);
});

test("a type that ignores case is found out", async () => {
  expect((await probe({ CASELESS: "1" })).stdout).toContain(
    "VARCHAR(20) takes different values for equal",
  );
  expect((await probe({})).stdout).not.toContain("takes different values");
});

test.each([
  [
    "crash",
    { CRASHES: "^SELECT DISTINCT t" },
    { code: "exit 70", lastWords: "fatal: the planner lost its way" },
  ],
  ["hang", { HANGS: "^SELECT DISTINCT t" }, { code: "timeout" }],
])("a %s of the command is a finding", async (kind, env, error) => {
  const script =
    "CREATE TABLE t0(c0 INT); INSERT INTO t0 VALUES (1); SELECT DISTINCT t0.c0 FROM t0;";
  const toml = saved('reduce_timeout = "1s"\nstatement_timeout = "1s"', "norec.toml");
  const { status, stdout } = await norec(["check", "--command", ENGINE, "--campaign", toml], {
    stdin: script,
    env,
  });
  expect([status, JSON.parse(stdout)]).toMatchObject([1, { kind, error }]);
});

test.each([
  ["no-such-program", 2, "the command no-such-program cannot be started"],
  ["'unclosed", 2, "--command has a quote that is not closed"],
  ["sh -c 'echo Welcome; sleep 5'", 3, "but it wrote: Welcome"],
  ["sh -c 'echo no licence >&2'", 3, "no first answer"],
  [`sh -c 'while read line; do echo "{\\"result\\": []}"; done'`, 3, "has a table t0 already"],
])("the command %s is refused in plain words", async (command, status, words) => {
  expect(await probe({}, command)).toMatchObject({
    status,
    stderr: expect.stringContaining(words),
  });
});

test("a command is split by its quotes, and nothing in it is expanded", () => {
  expect(wordsOfCommand(`a\\ b 'c "d"' "e \\" $HOME" '' ; *`, "x")).toEqual([
    "a b",
    'c "d"',
    'e " $HOME',
    "",
    ";",
    "*",
  ]);
});

test("answers are told apart wherever the stream is cut", async () => {
  const answers = fc.array(fc.record({ err: fc.string({ unit: fc.constantFrom(...'{}"\\é ') }) }));
  const property = fc.asyncProperty(answers, fc.integer({ min: 1, max: 9 }), async (sent, size) => {
    const bytes = Buffer.from(sent.map((one) => JSON.stringify(one)).join(size % 2 ? "" : "\n"));
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
      bytes.subarray(at * size, (at + 1) * size),
    );
    const objects = new JsonObjects(
      new ReadableStream({
        start(controller) {
          for (const chunk of chunks) controller.enqueue(chunk);
          controller.close();
        },
      }),
    );
    for (const one of sent) expect(JSON.parse(await objects.next())).toEqual(one);
    expect(await objects.next()).toBeUndefined();
  });
  await fc.assert(property, { seed: 1 });
});

test("the plugin that init writes is short, and runs with --plugin alone", async () => {
  const folder = scratchFolder();
  expect((await norec(["init", "plugin"], { cwd: folder })).status).toBe(0);
  expect((await Bun.file(join(folder, "my-engine.ts")).text()).split("\n").length).toBeLessThan(40);
  const { summary } = await run(["--plugin", "my-engine.ts", "--databases", "5"], { folder });
  expect(summary.targets).toMatchObject([{ dialect: "my-engine", databases: 5 }]);
  expect(summary.rejected / summary.statements).toBeLessThan(0.1);
  expect((await norec(["probe", "--plugin", "my-engine.ts"], { cwd: folder })).stdout).toMatch(
    /can run:\n.* dml,/,
  );
});

test.each([
  ["connect: () => ({})", 2, 'the session: "run" is missing'],
  [
    "grammar: () => ({ operators: [{ text: 1 }] })",
    2,
    'the grammar: "operators[0].text" must be of type string, not number',
  ],
  [
    'grammar: (engine) => ({ ...sqlite.grammar(engine), phrases: { fence: "LIMT 1" } })',
    3,
    'phrases.fence, "LIMT 1"',
  ],
])("a plugin with %s is refused, with the member's name", async (member, status, words) => {
  const path = saved(
    `export default ({ dialects: { sqlite } }) => ({ ...sqlite, ${member} });`,
    "plugin.ts",
  );
  expect(await run(["--plugin", path, "--databases", "1"])).toMatchObject({
    status,
    stderr: expect.stringContaining(words),
  });
});
