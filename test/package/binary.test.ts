import { expect, test } from "bun:test";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { startCommand } from "../support/deploy.ts";
import { BINARY, scratchFolder } from "../support/norec.ts";

test("a copy of the binary runs a campaign in an empty folder with an empty environment", async () => {
  const cwd = scratchFolder();
  cpSync(BINARY, join(cwd, "norec"));
  const flags = [
    "--databases",
    "2",
    "--workers",
    "2",
    "--seed",
    "bare",
    "--summary",
    "summary.json",
  ];
  expect((await startCommand(["env", "-i", "./norec", "run", ...flags], { cwd }).done).status).toBe(
    0,
  );
  expect((await Bun.file(join(cwd, "summary.json")).json()).checks).toBeGreaterThan(0);
  expect(readdirSync(cwd).sort()).toEqual(["norec", "summary.json"]);
});

const AS_FIRST_PROCESS = ["unshare", "--map-root-user", "--pid", "--fork", "--kill-child"];
const hasNamespaces =
  !!Bun.which("unshare") && Bun.spawnSync([...AS_FIRST_PROCESS, "true"]).success;

test.if(hasNamespaces)(
  "as a container's first process, a command that waits for input ends on SIGTERM",
  async () => {
    const outer = Bun.spawn([...AS_FIRST_PROCESS, BINARY, "merge"], {
      stdio: ["pipe", "ignore", "ignore"],
    });
    // The write returns once the command reads, since it is more than a pipe holds.
    outer.stdin.write("\n".repeat(1 << 20));
    await outer.stdin.flush();
    process.kill(
      Number(Bun.spawnSync(["pgrep", "-P", String(outer.pid)]).stdout.toString()) || outer.pid,
      "SIGTERM",
    );
    expect(await outer.exited).toBe(143);
  },
);
