/** The supervisor: it starts the workers, ends the run and is the only process that writes. */

import { dialectAt } from "../dialects/registry.ts";
import { newRunId } from "../engine/address.ts";
import { ExitStatus, messageOf, TargetError } from "../errors.ts";
import { readFindings } from "../findings/read.ts";
import { addCounters, type Counters, type Summary, zeroCounters } from "../findings/summary.ts";
import type { Campaign } from "./campaign.ts";
import { createDisplay, type Display } from "./display.ts";
import { Outputs } from "./outputs.ts";
import { checkDisabled, type Inspected, inspect } from "./preflight.ts";
import { stopSignal } from "./stop.ts";
import { supervise } from "./supervisor.ts";
import { TargetState } from "./target-state.ts";

const SWEEP_MS = 1500;
const LAST_ANSWER_MS = 2000;

function totalsOf(states: readonly TargetState[]): Counters {
  const totals = zeroCounters();
  for (const { counters } of states) addCounters(totals, counters);
  return totals;
}

function summaryOf({ seed }: Campaign, states: readonly TargetState[], seconds: number): Summary {
  for (const { counters, steering } of states) counters.plans = steering.planShapes.size;
  const rounded = (counters: Counters): Counters => ({
    ...counters,
    workSeconds: Number(counters.workSeconds.toFixed(2)),
    triageSeconds: Number(counters.triageSeconds.toFixed(2)),
  });
  const targets = states.map(({ name, target, counters }) => ({
    ...{ name, dialect: target.address.target.dialect, version: target.version },
    ...rounded(counters),
  }));
  return { format: 1, seconds, seed, ...rounded(totalsOf(states)), targets };
}

export async function inspectAll(campaign: Campaign, stopped: AbortSignal): Promise<Inspected[]> {
  const { plugins, limits } = campaign;
  const runId = newRunId();
  const settled = Promise.allSettled(
    campaign.targets.map((target) => inspect({ target, plugins, limits, runId }, campaign)),
  );
  const tooLate = new Promise((resolve) =>
    stopped.aborted ? resolve(0) : stopped.addEventListener("abort", resolve),
  ).then(() => Bun.sleep(LAST_ANSWER_MS));
  const results = await Promise.race([settled, tooLate]);
  if (!results) throw new TargetError("the run ended before every target had answered");
  const targets = results.map((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value;
  });
  checkDisabled(campaign, targets);
  return targets;
}

/** Drops what workers that were killed have left on a server. */
export async function sweep(
  { name, target: { address } }: Pick<TargetState, "name" | "target">,
  log: Display["log"],
): Promise<void> {
  if (address.target.existing) return;
  const swept = (await dialectAt(address)).sweep?.(address.target, address.runId) ?? [];
  const problem = await Promise.race([
    Promise.resolve(swept).then(() => undefined, messageOf),
    Bun.sleep(SWEEP_MS).then(() => "the server did not answer"),
  ]);
  if (problem)
    log.warn({ target: name }, `scratch space may be left, which "norec sweep" drops: ${problem}`);
}

/** Gives the exit status. */
export async function runCampaign(campaign: Campaign): Promise<number> {
  const startedAt = Date.now();
  const seconds = (): number => (Date.now() - startedAt) / 1000;
  const deadline = startedAt + (campaign.durationMs ?? Number.MAX_SAFE_INTEGER / 2);
  const display = createDisplay();
  const { log } = display;
  const known = await readFindings(campaign.known, (message) => log.warn({}, message));
  const stopped = stopSignal(deadline);
  const outputs = new Outputs(campaign, display, startedAt);
  const targets = await inspectAll(campaign, stopped).catch((error: unknown) => {
    outputs.finish(summaryOf(campaign, [], seconds()));
    throw error;
  });
  const states = targets.map((target) => new TargetState(target, campaign, known, outputs));
  for (const { name, target } of states) {
    log.info(
      { target: name, seed: campaign.seed },
      `testing ${target.address.target.dialect} ${target.version}`,
    );
    for (const warning of target.warnings ?? []) log.warn({ target: name }, warning);
  }

  const secondsLeft = (): number | undefined =>
    campaign.durationMs && (deadline - Date.now()) / 1000;
  const ticker = setInterval(
    () => display.progress(totalsOf(states), seconds(), secondsLeft()),
    display.intervalMs,
  );
  const complete = await supervise(states, {
    campaign,
    deadline,
    stopped,
    log,
    finished: (state, job, statements) => statements && outputs.trace(state, job, statements),
  });
  clearInterval(ticker);
  await Promise.all(states.map((state) => sweep(state, log)));

  const summary = summaryOf(campaign, states, seconds());
  outputs.finish(summary);
  display.finish(summary);
  const untested = states.filter(({ counters }) => counters.checks === 0);
  for (const { name } of untested) log.error({ target: name }, "no check was completed");
  if (await outputs.failed()) return ExitStatus.usage;
  if (summary.findings > 0) return ExitStatus.findings;
  return complete && untested.length === 0 ? ExitStatus.clean : ExitStatus.untested;
}
