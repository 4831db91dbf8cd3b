import { expect, test } from "bun:test";
import { run } from "../support/campaign.ts";
import { saved } from "../support/findings.ts";

test("an engine may take more memory to start than its statements may add", async () => {
  const path = saved(
    `export default ({ dialects: { sqlite } }) => ({
      ...sqlite,
      async connect(target, options) {
        require("node:fs").appendFileSync("starts", "x");
        globalThis.ballast = Buffer.alloc(600 * 2 ** 20, 1);
        await Bun.sleep(300);
        return sqlite.connect(target, options);
      },
    });`,
    "large.ts",
  );
  const { summary, text } = await run(["--plugin", path, "--databases", "5", "--oracle", "where"]);
  expect(summary.databases).toBe(5);
  // Once to inspect the target, and once in a worker that was never replaced.
  expect(text("starts")).toBe("xx");
}, 60_000);
