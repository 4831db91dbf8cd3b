import { expect, test } from "bun:test";
import { join } from "node:path";
import { deployed, startCommand } from "../support/deploy.ts";
import { scratchFolder } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

const OLD = await oldSqlite("3.29.0");
const { steps } = deployed("engine-workflow.yaml").jobs.norec;

test("the workflow fails on a new bug, reports it, and passes once it is known", async () => {
  const cwd = scratchFolder();
  const env = { LIBRARY: OLD, GITHUB_SHA: "job", GITHUB_STEP_SUMMARY: "page.md" };
  const step = (wanted) => {
    // A count of databases makes the second run the same as the first. Windows can damage the memory
    // of this release, which does not show alike each time.
    const script = steps
      .find(({ name }) => name === wanted)
      .run.replace("--duration 2m", "--databases 24 --disable window");
    return startCommand(["bash", "-e", "-c", script], { cwd, env }).done;
  };
  const known = join(cwd, "test/norec-known.jsonl");

  await Bun.write(known, "");
  const first = await step("Run a campaign");
  expect(first.status).toBe(1);
  expect((await step("Report what is new")).status).toBe(0);
  expect(await Bun.file(join(cwd, "page.md")).text()).toContain("3.29.0");

  await Bun.write(known, first.stdout);
  expect(await step("Run a campaign")).toMatchObject({ status: 0, stdout: "" });
}, 300_000);
