// biome-ignore-all lint/suspicious/noTemplateCurlyInString: campaign files have variables of this form
import { expect, test } from "bun:test";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { loadCampaign } from "../../src/campaign/config/load.ts";
import { UsageError } from "../../src/errors.ts";
import { saved, savedForms } from "../support/findings.ts";

const SERVER = saved(
  'export default (api) => ({ ...api.dialects.sqlite, name: "srv", aliases: ["s"], inProcess: false })',
  "srv.ts",
);
const LIBRARY = saved("export default (api) => api.dialects.sqlite", "library.ts");
const load = (toml, flags = {}) =>
  loadCampaign(saved(toml, "my campaign.toml"), { plugin: [SERVER, LIBRARY], ...flags });
const names = ({ targets }) => targets.map(({ name }) => name);

test("the defaults are the embedded engine, all cores and 30 seconds", async () => {
  const campaign = await loadCampaign(undefined);
  expect(campaign).toMatchObject({
    durationMs: 30_000,
    workers: availableParallelism(),
    targets: [{ dialect: "sqlite" }],
  });
  expect(campaign.seed).not.toBe((await loadCampaign(undefined)).seed);
  expect((await loadCampaign(undefined, { databases: "5" })).durationMs).toBeUndefined();
});

test("without a target, a plugin's dialect is tested, and a server's asks for its URL", async () => {
  const mine = saved('export default { name: "mine", connect() {} }', "mine.ts");
  expect(names(await load("", { plugin: [mine] }))).toEqual(["mine"]);
  expect(names(await load(`plugins = ["${mine}"]`, { plugin: [] }))).toEqual(["sqlite"]);
  await expect(load("", { plugin: [SERVER] })).rejects.toThrow(/--target srv:.*inProcess: true/);
});

test.each(savedForms('seed = "é"\nsetup = """\nSELECT\n1; SELECT \';\'"""\n'))(
  "a file with %s is the same",
  async (_, content) => {
    expect(await load(content)).toMatchObject({
      seed: "é",
      targets: [{ setup: ["SELECT\n1", "SELECT ';'"] }],
    });
  },
);

test("flags override the file, and each path is relative to where it was written", async () => {
  const file = saved(
    'duration = 5\nseed = 0\nworkers = 3\nout = "a.jsonl"\nsummary = "s.json"\noracles = ["on"]',
  );
  const flags = {
    duration: "1m",
    oracle: ["Where, dml", "limit"],
    summary: "t.json",
    "no-steering": true,
  };
  expect(await loadCampaign(file, flags)).toMatchObject({
    durationMs: 60_000,
    seed: "0",
    workers: 3,
    oracles: ["where", "dml", "limit"],
    steering: false,
    out: join(dirname(file), "a.jsonl"),
    summary: join(process.cwd(), "t.json"),
  });
});

test.each([
  ["duraton = 3", 'unknown key "duraton"; did you mean "duration"?'],
  ['[[targets]]\nlibary = "x"', 'unknown key "targets[0].libary"; did you mean "library"?'],
  ["[[targets]]\nseed = 1", '"seed" belongs at the top'],
  ["rows = 3", 'it belongs under "sizes"'],
  ['workers = "many"', '"workers" must be a number, not a string'],
  ["workers = 0", '"workers" must be at least 1'],
  ["[targets]", '"targets" must be a list, not a table'],
  ['oracles = ["wher"]', 'did you mean "where"?'],
  ['duration = "soon"', '"duration" must be a time'],
  [
    '[[targets]]\ndialect = "sqllite"',
    '"targets[0].dialect": there is no dialect "sqllite"; did you mean "sqlite"?',
  ],
  ['[[targets]]\nlibrary = "none.so"', "none.so cannot be read: there is no such file"],
  ['[[targets]]\nurl = "srv://h"\nlibrary = "x"', "takes no library"],
  ['[[targets]]\nname = "a"\n[[targets]]\nname = "a"', 'two targets named "a"'],
  ['seed = "${NOREC_UNSET}"', '"seed" needs the environment variable NOREC_UNSET'],
  ["seed = 1\n\nworkers = = 2\nout = 'a'", "line 3: this is not valid TOML"],
  ['setup = "SELECT \'a"', '"setup", line 1'],
  ['summary = "my campaign.toml"', "another use"],
  [`a = ${"[".repeat(200_000)}`, "nested deeper"],
])("a bad file is refused with its name and the cause (%#)", async (toml, message) => {
  const error = await load(toml).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toContain("my campaign.toml");
  expect(error.message).toContain(message);
});

test.each([
  'url = "srv://u:s3cret/#@h"',
  'url = "serv://u:s3cret@h"',
  'url = ["srv://u:s3cret@h"]',
  "url = s3cret",
  'password = "s3cret"',
])("the message for %p shows no password", async (line) => {
  const error = await load(`[[targets]]\n${line}`).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).not.toContain("s3cret");
});

test("a variable gives a password with any characters, or a whole URL", async () => {
  const password = "p@ss:/w#rd?%41 &é$&";
  Object.assign(process.env, { NOREC_PASSWORD: password, NOREC_URL: "s://u:a%40b@h/d" });
  const { targets, seed } = await load(`seed = "$\${KEPT} \${NOREC_UNSET:-else}"
    targets = [{ url = "srv://u:\${NOREC_PASSWORD}@h:1/d" }, { url = "\${NOREC_URL}" }]`);
  expect(new URL(targets[0].url).host).toBe("h:1");
  expect(decodeURIComponent(new URL(targets[0].url).password)).toBe(password);
  expect(targets[1]).toMatchObject({ url: "s://u:a%40b@h/d", dialect: "srv" });
  expect(seed).toBe("${KEPT} else");
});

test("--target names a target of the file, a dialect or a URL", async () => {
  const toml =
    'setup = "SELECT 1"\ntargets = [{ name = "a", url = "srv://h", setup = "SELECT 2" }, { name = "b" }]';
  expect((await load(toml, { target: ["a"] })).targets).toMatchObject([
    { url: "srv://h", setup: ["SELECT 1", "SELECT 2"] },
  ]);
  expect(names(await load(toml, { target: ["SQLite 3", "S://other"] }))).toEqual(["b", "srv"]);
  await expect(load(toml, { target: ["aa"] })).rejects.toThrow('did you mean "a"?');
});

test("default names are unique and hold no credentials", async () => {
  const target = ["srv://me:s3cret@one:1/d", "srv://me:s3cret@two/d", "srv://me:s3cret@two/e"];
  expect(names(await load("", { target }))).toEqual(["srv:one:1", "srv", "srv#2"]);
  const library = [saved("", "old.so"), saved("", "new.so")];
  expect(names(await load('targets = [{ library = "gone.so" }]', { library }))).toEqual([
    "sqlite:old.so",
    "sqlite:new.so",
  ]);
});
