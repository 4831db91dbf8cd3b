import { expect, test } from "bun:test";
import { loadCampaign } from "../../src/campaign/config/load.ts";
import { inspectAll } from "../../src/campaign/run.ts";
import { supervise } from "../../src/campaign/supervisor.ts";
import { TargetState } from "../../src/campaign/target-state.ts";

test("workers that are replaced for their age lose no database and repeat none", async () => {
  const campaign = await loadCampaign(undefined, { databases: "7", workers: "1", seed: "test" });
  const stopped = new AbortController().signal;
  const [target] = await inspectAll(campaign, stopped);
  const state = new TargetState(target, campaign, [], { finding() {}, duplicate() {}, flaky() {} });
  const [numbers, exits, logged] = [[], [], []];
  const note = (_, message) => logged.push(message);
  const complete = await supervise([state], {
    ...{
      campaign,
      stopped,
      deadline: Number.POSITIVE_INFINITY,
      log: { info: note, warn: note, error: note },
    },
    workerLifeMs: 0,
    finished: (_, { seed }) => numbers.push(seed.number),
    workerEnded: ({ code }) => exits.push(code),
  });
  expect({ complete, numbers, logged }).toEqual({
    complete: true,
    numbers: [0, 1, 2, 3, 4, 5, 6],
    logged: [],
  });
  expect(exits.length).toBeGreaterThanOrEqual(4);
  expect(new Set(exits)).toEqual(new Set([0]));
});
