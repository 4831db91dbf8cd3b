import { expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { formatMeasurement } from "../../src/bench/table.ts";
import { finding, jsonl } from "../support/findings.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";

setDefaultTimeout(120_000);

test("bench gives figures that agree with each other", async () => {
  const { status, stdout } = await norec(["bench", "--duration", "1500ms", "--seed", "1"]);
  expect(status).toBe(0);
  const [measured] = parseLines(stdout);
  const { worker, limit, ofLimit, oneWorker, twoWorkers, scaling, shares, peakMegabytes } =
    measured;
  expect(worker / limit).toBeCloseTo(ofLimit, 1);
  expect(twoWorkers / oneWorker).toBeCloseTo(scaling, 1);
  expect(shares.generating + shares.printing + shares.driver + shares.triage).toBeCloseTo(1, 2);
  for (const figure of [
    shares.generating,
    shares.printing,
    shares.driver,
    ...Object.values(peakMegabytes),
  ]) {
    expect(figure).toBeGreaterThan(0);
  }
  expect(formatMeasurement(measured)).toContain(`${limit.toLocaleString("en-US")} checks/s`);
});

test("the table of releases counts each signature from its first report", async () => {
  const file = join(scratchFolder(), "found.jsonl");
  const at = (signature, elapsed) => finding({ signature, elapsed });
  writeFileSync(file, jsonl(at("a", 40), at("a", 5), at("b", 20), at("c", 45)));
  const table =
    await $`${process.execPath} ${join(import.meta.dir, "../../scripts/bench-releases.ts")} ${file}`.text();
  expect(table).toStartWith("| SQLite | 10s | 30s | In all |");
  expect(table).toContain("(found.jsonl) | 1 | 2 | 3 | 3 | 0 | 0 |");
});
