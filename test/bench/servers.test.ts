import { expect, test } from "bun:test";
import { join } from "node:path";
import { FATAL_FEATURES, startMariadb } from "../support/mariadb.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";

test("on a server, bench compares with one check at a time and leaves nothing behind", async () => {
  const server = await startMariadb();
  try {
    const campaign = join(scratchFolder(), "norec.toml");
    await Bun.write(campaign, `disable = ${JSON.stringify(FATAL_FEATURES)}`);
    const before = await server.databases();
    const { status, stdout } = await norec([
      "bench",
      campaign,
      "--target",
      server.url,
      "--duration",
      "1500ms",
      "--seed",
      "1",
    ]);
    expect(status).toBe(0);
    const [{ worker, oneAtATime }] = parseLines(stdout);
    expect(Math.min(worker, oneAtATime)).toBeGreaterThan(10);
    expect(await server.databases()).toEqual(before);
  } finally {
    await server.stop();
  }
}, 120_000);
