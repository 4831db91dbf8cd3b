/** A whole campaign, in the process that supervises the workers and is the only one to write. */

import { baselineAddress, newRunId } from "../engine/address.ts";
import { ExitStatus, TargetError } from "../errors.ts";
import { readFindings } from "../findings/read.ts";
import { readVariants } from "../findings/variants.ts";
import { recognise } from "../replay/known.ts";
import type { Campaign } from "./campaign.ts";
import { createDisplay } from "./display.ts";
import { Outputs } from "./outputs.ts";
import { checkDisabled, type Inspected, inspect } from "./preflight.ts";
import { stopSignal } from "./stop.ts";
import { summaryOf, totalsOf } from "./summarise.ts";
import { supervise } from "./supervisor.ts";
import { sweep } from "./sweep.ts";
import { TargetState } from "./target-state.ts";

/** The most time for trying known findings on the targets. */
const RECOGNISING_MS = 20_000;
const LAST_ANSWER_MS = 2000;

export async function inspectAll(campaign: Campaign, stopped: AbortSignal): Promise<Inspected[]> {
  const { baseline, plugins, limits } = campaign;
  const runId = newRunId();
  const settled = Promise.allSettled(
    campaign.targets.map((target) =>
      inspect({ target, baseline, plugins, limits, runId }, campaign),
    ),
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

/** Gives the exit status. */
export async function runCampaign(campaign: Campaign): Promise<number> {
  const startedAt = Date.now();
  const seconds = (): number => (Date.now() - startedAt) / 1000;
  const deadline = startedAt + (campaign.durationMs ?? Number.MAX_SAFE_INTEGER / 2);
  const display = createDisplay();
  const { log } = display;
  const warn = (message: string): void => log.warn({}, message);
  const findings = await readFindings(campaign.known, warn);
  const known = { findings, variants: await readVariants(findings, campaign.known, warn) };
  const stopped = stopSignal(deadline);
  const outputs = new Outputs(campaign, display, startedAt);
  const targets = await inspectAll(campaign, stopped).catch((error: unknown) => {
    outputs.finish(summaryOf(campaign.seed, [], seconds()));
    throw error;
  });
  const recognisedBy = Date.now() + Math.min(RECOGNISING_MS, (campaign.durationMs ?? Infinity) / 5);
  const states = await Promise.all(
    targets.map(
      async (target) =>
        new TargetState(target, campaign, await recognise(known, target, recognisedBy), outputs),
    ),
  );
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
  await supervise(states, {
    campaign,
    deadline,
    stopped,
    log,
    finished: (state, job, statements) => statements && outputs.trace(state, job, statements),
  });
  clearInterval(ticker);
  await Promise.all(
    states.map(async (state) => {
      const absence = await sweep(state, log, state.health.hasReturned);
      if (absence) state.health.sawFinalAbsence(absence);
      const address = baselineAddress(state.target.address);
      if (address)
        await sweep({ name: address.target.name, target: { ...state.target, address } }, log);
    }),
  );

  const summary = summaryOf(campaign.seed, states, seconds());
  outputs.finish(summary);
  display.finish(summary);
  const untested = summary.targets.filter(({ problem }) => problem);
  for (const { name, problem } of untested) log.error({ target: name }, problem);
  if (await outputs.failed()) return ExitStatus.usage;
  if (summary.findings > 0) return ExitStatus.findings;
  return untested.length === 0 ? ExitStatus.clean : ExitStatus.untested;
}
