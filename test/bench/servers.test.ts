import { expect, test } from "bun:test";
import { startMariadb } from "../support/mariadb.ts";
import { norec, parseLines } from "../support/norec.ts";

test("on a server, bench compares with one check at a time and leaves nothing behind", async () => {
  const server = await startMariadb();
  try {
    const before = await server.databases();
    const { status, stdout } = await norec([
      "bench",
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
