/**
 * `npm start`: a first campaign and its report. Findings are its purpose, so they are no failure.
 */

import { join, resolve } from "node:path";
import { ExitStatus } from "../src/errors.ts";
import { readFindings } from "../src/findings/read.ts";
import { plural, titleOf } from "../src/findings/report/describe.ts";
import { ROOT } from "./build.ts";

const BINARY = join(ROOT, "dist/norec");
const FINDINGS = resolve("dist/start/findings.jsonl");
const REPORT = resolve("dist/start/report.html");
const TITLES_SHOWN = 10;

/** Gives the standard output. A failure of norec ends this script, with the same status. */
async function norec(args: readonly string[]): Promise<string> {
  const child = Bun.spawn([BINARY, ...args], { stderr: "inherit" });
  // Ctrl-C reaches the campaign by itself and ends it early. Its report is still wanted.
  process.on("SIGINT", () => {});
  process.on("SIGTERM", () => child.kill());
  const output = await child.stdout.text();
  const status = await child.exited;
  if (status > ExitStatus.findings) process.exit(status);
  return output;
}

await Bun.write(FINDINGS, await norec(["run", ...process.argv.slice(2)]));
await Bun.write(REPORT, await norec(["report", FINDINGS, "--html"]));

const findings = await readFindings([FINDINGS], console.error);
const engines = new Set(findings.map(({ target }) => `${target.dialect} ${target.version}`));
const where = engines.size > 0 ? ` in ${[...engines].join(", ")}` : "";
console.log(`\nnorec works. It made ${plural(findings.length, "finding")}${where}.`);
for (const finding of findings.slice(0, TITLES_SHOWN)) console.log(`  ${titleOf(finding)}`);
if (findings.length > TITLES_SHOWN) console.log(`  and ${findings.length - TITLES_SHOWN} more`);
console.log(`\nReport:   ${REPORT}\nFindings: ${FINDINGS}`);
