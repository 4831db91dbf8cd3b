import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const BINARY = join(import.meta.dir, "../../dist/norec");

const root = mkdtempSync(join(tmpdir(), "norec-test-"));
process.on("exit", () => rmSync(root, { recursive: true, force: true }));

/** A new empty folder that is removed when the tests end. */
export function scratchFolder() {
  return mkdtempSync(join(root, "case-"));
}

export function parseLines(text) {
  return text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** Starts the compiled binary. `done` resolves to its status and output. */
export function start(args, { stdin = undefined, cwd = undefined, env = {} } = {}) {
  const child = Bun.spawn([BINARY, ...args], {
    cwd,
    env: { ...process.env, ...env },
    stdin: stdin === undefined ? "ignore" : new Blob([stdin]),
    stdout: "pipe",
    stderr: "pipe",
  });
  const done = Promise.all([child.exited, child.stdout.text(), child.stderr.text()]).then(
    ([status, stdout, stderr]) => ({
      status,
      stdout,
      stderr,
    }),
  );
  return { child, done };
}

export function norec(args, options = {}) {
  return start(args, options).done;
}
