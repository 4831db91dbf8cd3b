import { expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { formatMeasurement } from "../../src/bench/table.ts";
import { finding, jsonl } from "../support/findings.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";

setDefaultTimeout(120_000);

const MOST_STATEMENTS_A_SECOND = 4000;
const SLOW_ENGINE = `export default ({ dialects: { sqlite } }) => ({
  ...sqlite,
  async connect(...args) {
    const session = await sqlite.connect(...args);
    const run = session.run.bind(session);
    session.run = (statements) => {
      const end = performance.now() + (1000 * statements.length) / ${MOST_STATEMENTS_A_SECOND};
      while (performance.now() < end);
      return run(statements);
    };
    return session;
  },
});`;

test("bench measures an engine of known speed", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "slow.ts"), SLOW_ENGINE);
  writeFileSync(join(cwd, "slow.toml"), 'plugins = ["slow.ts"]\n[sizes]\nrounds = 4');
  const args = ["bench", "slow.toml", "--duration", "1500ms", "--seed", "1"];
  const { status, stdout } = await norec(args, { cwd });
  expect(status).toBe(0);
  const [measured] = parseLines(stdout);
  const { worker, limit, oneWorker, shares, peakMegabytes } = measured;
  // A check takes at least one statement, and on average far fewer than a hundred.
  for (const rate of [worker, limit, oneWorker]) {
    expect(rate).toBeWithin(MOST_STATEMENTS_A_SECOND / 100, MOST_STATEMENTS_A_SECOND);
  }
  expect(shares.driver).toBeGreaterThan(shares.printing);
  expect(measured.recheckShare).toBeWithin(0.01, 0.9);
  expect(shares.printing).toBeGreaterThan(0);
  for (const megabytes of Object.values(peakMegabytes)) expect(megabytes).toBeWithin(10, 2000);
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
