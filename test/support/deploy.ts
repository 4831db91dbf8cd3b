import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { BINARY } from "./norec.ts";

/** A YAML file of deploy/: its one document, or a list of several. */
export function deployed(path) {
  return Bun.YAML.parse(readFileSync(join(import.meta.dir, "../../deploy", path), "utf8"));
}

/** Starts a command that finds `norec` on its PATH. `done` resolves to its status and output. */
export function startCommand(command, { cwd, env = {} }) {
  const PATH = `${dirname(BINARY)}:${process.env.PATH}`;
  const child = Bun.spawn(command, {
    cwd,
    env: { PATH, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const done = Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
  return { child, done: done.then(([status, stdout, stderr]) => ({ status, stdout, stderr })) };
}
