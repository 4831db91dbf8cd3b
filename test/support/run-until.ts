import { join } from "node:path";
import { parseLines, scratchFolder, start } from "./norec.ts";

/**
 * Runs a campaign until it reports a finding that is `wanted`, so that a test does not depend on
 * what one seed gives.
 */
export async function runUntil(args, wanted) {
  const file = join(scratchFolder(), "found.jsonl");
  const { child, done } = start([
    "run",
    ...args,
    "--seed",
    "1",
    "--workers",
    "1",
    "--duration",
    "60s",
    "--out",
    file,
  ]);
  const written = async () =>
    (
      await Bun.file(file)
        .text()
        .catch(() => "")
    ).replace(/[^\n]*$/, "");
  while (child.exitCode === null && !parseLines(await written()).some(wanted)) await Bun.sleep(100);
  child.kill("SIGINT");
  const { status, stdout } = await done;
  return { status, file, findings: parseLines(stdout) };
}
