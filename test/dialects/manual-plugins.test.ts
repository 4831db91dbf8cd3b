import { expect, test } from "bun:test";
import { join } from "node:path";
import { norec, scratchFolder } from "../support/norec.ts";

test("the manual's first plugin puts its function into the generated SQL", async () => {
  const manual = await Bun.file(join(import.meta.dir, "../../docs/dialects.md")).text();
  const cwd = scratchFolder();
  await Bun.write(join(cwd, "padding.ts"), /```ts\n(.*?)```/s.exec(manual)[1]);
  const flags = ["--databases", "20", "--seed", "1", "--workers", "1", "--trace", "trace.sql"];
  const { status } = await norec(["run", "--plugin", "padding.ts", ...flags], { cwd });
  expect(status).toBeLessThan(2);
  expect(await Bun.file(join(cwd, "trace.sql")).text()).toContain("printf('%-5s', ");
}, 60_000);
