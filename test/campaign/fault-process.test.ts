import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { descendantsOf, isAlive, run, startRun, until } from "../support/campaign.ts";
import { FAULTY_SQLITE, fault } from "../support/faulty-sqlite.ts";
import { BINARY, norec, parseLines, scratchFolder } from "../support/norec.ts";

setDefaultTimeout(60_000);

const LIBRARY = ["--library", FAULTY_SQLITE];
// Without these, a few seconds show none of the engine's own bugs.
const BUGGY = "collate,compound,generated,index,primary-key,right-join,full-join,unique,window";
const FOREVER = ["--duration", "1h", "--trace", "trace", "--oracle", "where", "--disable", BUGGY];
const ONE_FINDING = [...LIBRARY, "--databases", "1"];
const DAMAGED = fault("corrupt", "integrity_check");

/**
 * Runs a pipeline, in which `run` is a campaign with one worker. It gives the status of that
 * campaign.
 */
async function shell(pipeline, args, env = DAMAGED.env) {
  const folder = scratchFolder();
  const script = `run() { "$0" run --workers 1 --summary summary.json "$@"; }; ${pipeline}; exit \${PIPESTATUS[0]}`;
  const result = await $`bash -c ${script} ${BINARY} ${args}`
    .cwd(folder)
    .env({ ...process.env, ...env })
    .nothrow()
    .quiet();
  const summary = JSON.parse(readFileSync(join(folder, "summary.json"), "utf8"));
  return {
    status: result.exitCode,
    stdout: result.stdout.toString(),
    stderr: result.stderr.toString(),
    summary,
  };
}

test("a worker that is killed is replaced, and the engine is not blamed", async () => {
  const { child, done, text } = startRun(FOREVER);
  await until(() => text("trace"));
  const [worker] = descendantsOf(child.pid);
  process.kill(worker, "SIGKILL");
  await until(() => descendantsOf(child.pid).some((pid) => pid !== worker));
  const before = text("trace").length;
  await until(() => text("trace").length > before);
  child.kill("SIGTERM");
  const { status, summary } = await done;
  expect(status).toBe(0);
  expect(summary).toMatchObject({ interruptions: 1, findings: 0, flaky: 0, untriaged: 0 });
});

test.each([
  ["a worker", 1, "1h"],
  ["a worker's engine", 2, "1s"],
])("%s in an endless query does not outlive the supervisor", async (_, processes, limit) => {
  const { env, strikes } = fault("hang", "integrity_check");
  const { child, done } = startRun([...LIBRARY, ...FOREVER, "--statement-timeout", limit], { env });
  let family = [];
  await until(() => {
    family = strikes() >= processes ? descendantsOf(child.pid) : [];
    return family.length === processes;
  });
  child.kill("SIGKILL");
  await done;
  await until(() => !family.some(isAlive));
  expect(family).toHaveLength(processes);
});

test("what a killed supervisor announced is whole in the file", async () => {
  const file = join(scratchFolder(), "out.jsonl");
  const child = Bun.spawn([BINARY, "run", ...LIBRARY, "--duration", "1h", "--out", file], {
    env: { ...process.env, ...DAMAGED.env },
    stderr: "ignore",
  });
  const { value } = await child.stdout.getReader().read();
  child.kill("SIGKILL");
  await child.exited;
  const announced = Buffer.from(value).toString();
  expect(parseLines(announced).length).toBeGreaterThan(0);
  expect(readFileSync(file, "utf8")).toStartWith(announced);
});

test("a rerun appends after a torn line and damages neither", async () => {
  const { folder, stdout: line, text } = await run([...ONE_FINDING, "--out", "out.jsonl"], DAMAGED);
  const torn = line + line.slice(0, 150);
  writeFileSync(join(folder, "out.jsonl"), torn);
  const again = await run([...ONE_FINDING, "--out", "out.jsonl"], {
    ...fault("integrity", "integrity_check"),
    folder,
  });
  expect(text("out.jsonl")).toBe(`${torn}\n${again.stdout}`);
  const merged = await norec(["merge", join(folder, "out.jsonl")]);
  expect(parseLines(merged.stdout)).toHaveLength(2);
  expect(merged.stderr).toContain("line 2");
});

test("a disk that fills up fails the run, and findings still reach standard output", async () => {
  const { status, findings, stderr } = await run([...ONE_FINDING, "--out", "/dev/full"], DAMAGED);
  expect([status, findings.length]).toEqual([2, 1]);
  expect(stderr).toMatch(/full cannot be written: .*the disk is full/);
});

test("a full standard output fails the run", async () => {
  const { status, stderr } = await shell('run "$@" > /dev/full', [...LIBRARY, "--duration", "1h"]);
  expect(status).toBe(2);
  expect(stderr).toContain("standard output cannot be written: the disk is full");
});

test("a slow reader loses nothing and holds nothing up", async () => {
  const toml = join(scratchFolder(), "norec.toml");
  writeFileSync(toml, `setup = "SELECT 'damaged ${"x".repeat(300_000)}'"`);
  const reader = "{ until [ -s summary.json ]; do sleep 0.05; done; cat; }";
  const { status, stdout } = await shell(
    `run "$@" | ${reader}`,
    [toml, ...ONE_FINDING],
    fault("corrupt", "damaged").env,
  );
  expect(status).toBe(1);
  expect(parseLines(stdout)[0].statement.length).toBeGreaterThan(300_000);
});

test("a closed pipe ends the run with its summary", async () => {
  const { status, stdout, stderr, summary } = await shell('run "$@" | head -1', [
    ...LIBRARY,
    "--duration",
    "1h",
  ]);
  expect([status, parseLines(stdout).length, summary.findings]).toEqual([1, 1, 1]);
  expect(stderr).not.toContain("EPIPE");
});

test.each(["SIGINT", "SIGTERM"])(
  "%s to every process ends the run with its summary",
  async (signal) => {
    const { child, done, text } = startRun(FOREVER);
    await until(() => text("trace").includes("WHERE"));
    for (const pid of [...descendantsOf(child.pid), child.pid]) process.kill(pid, signal);
    const { status, summary, stderr } = await done;
    expect([status, summary.interruptions]).toEqual([0, 0]);
    expect(parseLines(stderr).map(({ level }) => level)).not.toContain("warn");
  },
);

test("under nohup a hang-up does not end the run", async () => {
  const trace = join(scratchFolder(), "trace");
  writeFileSync(trace, "");
  const args = ["run", "--workers", "1", "--databases", "12", "--trace", trace];
  const child = Bun.spawn(["nohup", BINARY, ...args], { stdout: "pipe", stderr: "pipe" });
  await until(() => readFileSync(trace).length > 0);
  child.kill("SIGHUP");
  expect(parseLines(await child.stderr.text()).at(-1).summary.databases).toBe(12);
});

test("a terminal gets readable findings and a summary, but not an engine's control characters", async () => {
  let screen = "";
  const closed = Promise.withResolvers();
  const terminal = { data: (_, bytes) => (screen += Buffer.from(bytes)), exit: closed.resolve };
  await Bun.spawn([BINARY, "run", "--workers", "1", ...ONE_FINDING], { env: DAMAGED.env, terminal })
    .exited;
  await closed.promise;
  expect(screen).toMatch(/-- A statement fails with.*PRAGMA integrity_check;.*1 finding/s);
  expect(screen).not.toContain("\x1b[31m");
});
