import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { $ } from "bun";
import { loadCampaign } from "../../src/campaign/config/load.ts";
import { COMMANDS } from "../../src/cli/commands.ts";
import { BUILT_IN_NAMES } from "../../src/dialects/registry.ts";
import { finding, jsonl, saved } from "../support/findings.ts";
import { BINARY, norec, scratchFolder } from "../support/norec.ts";

test.each(Object.keys(COMMANDS))(
  "%s --help fits 80 columns and shows an example, and the manual has its flags",
  async (name) => {
    const { status, stdout } = await norec([name, "--help"]);
    expect(status).toBe(0);
    expect(stdout.split("EXAMPLES")[1]).toContain(`norec ${name}`);
    expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
    const manual = readFileSync(join(import.meta.dir, "../../docs/commands.md"), "utf8");
    expect(
      Object.keys((await COMMANDS[name]()).default.flags).filter(
        (flag) => !manual.includes(`\`--${flag}`),
      ),
    ).toEqual([]);
  },
);

test("--version names the embedded engine", async () => {
  const [[version]] = new Database(":memory:").query("SELECT sqlite_version()").values();
  expect((await norec(["--version"])).stdout).toContain(`sqlite ${version}`);
});

test.each([
  ["", "COMMANDS"],
  ["repaly", 'did you mean "replay"?'],
  ["run --worker 2", 'did you mean "--workers"?'],
  ["run --seed", "--seed needs a value"],
  ["run --out --workers 2", "--out needs a value"],
  ["run --no-steering=1", "takes no value"],
  ["run --workers 1.5", "whole number"],
  ["run --oracle wher", 'did you mean "where"?'],
  ["run a.toml db://u:s3cret@h", "1 argument too many"],
  ["run some.db", "norec run --existing some.db"],
  ["run case.sql", "norec check case.sql"],
  ["run -workers 2", 'did you mean "--workers"?'],
  ["run none.toml", "none.toml cannot be read"],
  ["report --format htm", 'did you mean "html"?'],
  ["bisect", "at least two builds"],
  ["sweep", "needs --target"],
  ["init sqllite", 'did you mean "sqlite"?'],
  ["completion", "bash, zsh, fish"],
])("norec %s is bad usage", async (line, message) => {
  const result = await norec(line.split(" ").filter(Boolean), { cwd: scratchFolder() });
  expect(result).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test.each([
  "run -pS3cret",
  "-pS3cret run",
  "run --password=S3cret",
  "run --passwordS3cret",
  "run --seed -pS3cret",
  "run a.toml S3cret",
  "run --workers S3cret",
  "run --target S3cret",
  "run --oracle S3cret",
  "run --out mysql://u:S3cret@h/d --databases 1 --workers 1",
  "run postgres://u:S3cret@h/d",
  "check PGPASSWORD=S3cret",
  "S3cret",
])("norec %s does not repeat what may be a password", async (line) => {
  const { status, stderr } = await norec(line.split(" "), { cwd: scratchFolder() });
  expect([status, stderr]).toEqual([2, expect.not.stringMatching(/3cret/)]);
});

test.each([
  [["report"], '{"password": S3cret}'],
  [["run", "-"], `setup = "CREATE USER u IDENTIFIED BY 'S3cret'"`],
])("norec %p does not repeat a password from its input", async (args, stdin) => {
  const { status, stderr } = await norec(args, { stdin });
  expect([status, stderr]).toEqual([2, expect.not.stringContaining("S3cret")]);
});

test("the overview fits 80 columns", async () => {
  expect((await norec(["--help"])).stdout).toMatch(/^(.{0,80}\n)+$/);
});

test("run says that it is not using norec.toml, and knows a database by its content", async () => {
  const cwd = scratchFolder();
  await norec(["init"], { cwd });
  const briefly = ["--databases", "1", "--workers", "1", "--seed", "1"];
  expect((await norec(["run", ...briefly], { cwd })).stderr).toContain("not using norec.toml");
  expect((await norec(["run", "norec.toml", ...briefly], { cwd })).stderr).not.toContain(
    "not using",
  );
  new Database(join(cwd, "shop")).run("CREATE TABLE t0(c0)");
  expect((await norec(["run", "shop"], { cwd })).stderr).toContain("--existing shop");
});

test("a fault in the tool is status 3", async () => {
  const path = saved(
    'export default (api) => ({ ...api.dialects.sqlite, sweep() { throw new TypeError("oops") } })',
    "p.ts",
  );
  expect(await norec(["sweep", "--plugin", path, "--target", "sqlite"])).toMatchObject({
    status: 3,
    stderr: "norec: oops\n",
  });
});

test.each([...BUILT_IN_NAMES])(
  "init %s writes a valid campaign, and never overwrites",
  async (name) => {
    const cwd = scratchFolder();
    expect((await norec(["init", name], { cwd })).status).toBe(0);
    expect((await norec(["init"], { cwd })).status).toBe(2);
    const text = readFileSync(join(cwd, "norec.toml"), "utf8");
    expect((await norec(["init", name, "--stdout"])).stdout).toBe(text);
    const filled = text.replace(/\$\{\w+\}/g, "x").replace("./libduckdb.so", import.meta.path);
    const campaign = await loadCampaign(saved(filled));
    expect(campaign.targets).toMatchObject([{ dialect: name }]);
  },
);

const MANY = saved(
  jsonl(...Array.from({ length: 3000 }, (_, at) => finding({ signature: `${at}` }))),
);

test("a slow reader loses nothing, and a closed pipe ends quietly", async () => {
  const shell = (line) => $`bash -o pipefail -c ${line} ${BINARY} ${MANY}`.quiet().nothrow();
  expect((await shell('"$0" merge "$1" | (sleep 0.5; wc -l)')).text().trim()).toBe("3000");
  const closed = await shell('"$0" report "$1" | head -1');
  expect([closed.exitCode, closed.text(), closed.stderr.toString()]).toEqual([
    0,
    "# norec: 3,000 bugs\n",
    "",
  ]);
});

const env = { ...process.env, PATH: `${dirname(BINARY)}:${process.env.PATH}` };
const COMPLETIONS = [
  ["norec bi", "bisect"],
  ["norec run --sha", "--shard"],
  ["norec report --format ht", "html"],
  ["norec schema su", "summary"],
];

test.each(COMPLETIONS)("bash completes %p", async (line, word) => {
  const script = `source <(norec completion bash); COMP_WORDS=(${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _norec; echo "\${COMPREPLY[@]}"`;
  expect(await $`bash -c ${script}`.env(env).text()).toBe(`${word}\n`);
});

test.skipIf(!Bun.which("fish")).each(COMPLETIONS)("fish completes %p", async (line, word) => {
  const offered =
    await $`fish --no-config -c ${`norec completion fish | source; complete -C '${line}'`}`
      .env(env)
      .text();
  expect(offered.split(/\s/)[0]).toBe(word);
});

test.skipIf(!Bun.which("zsh"))("zsh takes its script", async () => {
  const script =
    "autoload -U compinit; compinit -uD; source <(norec completion zsh); print $_comps[norec]";
  expect(await $`zsh -fc ${script}`.env(env).text()).toBe("_norec\n");
});
