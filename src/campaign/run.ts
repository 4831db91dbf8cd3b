/** The supervisor: it starts the workers, ends the run and is the only process that writes. */

import { dialectAt, newRunId } from "../engine/address.ts";
import { ExitStatus, messageOf, TargetError } from "../errors.ts";
import { readFindings } from "../findings/read.ts";
import { addCounters, type Counters, type Summary, zeroCounters } from "../findings/summary.ts";
import type { Campaign } from "./campaign.ts";
import { createDisplay, type Display } from "./display.ts";
import { Ledger } from "./ledger.ts";
import { Outlets } from "./outlets.ts";
import { checkDisabled, type Inspected, inspect } from "./preflight.ts";
import { supervise } from "./slot.ts";
import { stopSignal } from "./stop.ts";

const SWEEP_MS = 1500;
const LAST_ANSWER_MS = 2000;

function totalsOf(ledgers: readonly Ledger[]): Counters {
  const totals = zeroCounters();
  for (const { counters } of ledgers) addCounters(totals, counters);
  return totals;
}

function summaryOf({ seed }: Campaign, ledgers: readonly Ledger[], seconds: number): Summary {
  for (const { counters, steering } of ledgers) counters.plans = steering.planShapes.size;
  const rounded = (counters: Counters): Counters => ({
    ...counters,
    workSeconds: Number(counters.workSeconds.toFixed(2)),
    triageSeconds: Number(counters.triageSeconds.toFixed(2)),
  });
  const targets = ledgers.map(({ name, target, counters }) => ({
    ...{ name, dialect: target.address.target.dialect, version: target.version },
    ...rounded(counters),
  }));
  return { format: 1, seconds, seed, ...rounded(totalsOf(ledgers)), targets };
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
  { name, target: { address } }: Pick<Ledger, "name" | "target">,
  log: Display["log"],
): Promise<void> {
  if (address.target.existing) return;
  const swept = (await dialectAt(address)).sweep?.(address.target, address.runId) ?? [];
  const problem = await Promise.race([
    Promise.resolve(swept).then(() => undefined, messageOf),
    Bun.sleep(SWEEP_MS).then(() => "the server did not answer"),
  ]);
  if (problem) log.warn({ target: name }, `scratch space may be left, which "norec sweep" drops: ${problem}`);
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
  const outlets = new Outlets(campaign, display, startedAt);
  const targets = await inspectAll(campaign, stopped).catch((error: unknown) => {
    outlets.finish(summaryOf(campaign, [], seconds()));
    throw error;
  });
  const ledgers = targets.map((target) => new Ledger(target, campaign, known, outlets));
  for (const { name, target } of ledgers) {
    log.info({ target: name, seed: campaign.seed }, `testing ${target.address.target.dialect} ${target.version}`);
  }

  const secondsLeft = (): number | undefined => campaign.durationMs && (deadline - Date.now()) / 1000;
  const ticker = setInterval(() => display.progress(totalsOf(ledgers), seconds(), secondsLeft()), display.intervalMs);
  const complete = await supervise(ledgers, {
    campaign,
    deadline,
    stopped,
    log,
    finished: (ledger, job, statements) => statements && outlets.trace(ledger, job, statements),
  });
  clearInterval(ticker);
  await Promise.all(ledgers.map((ledger) => sweep(ledger, log)));

  const summary = summaryOf(campaign, ledgers, seconds());
  outlets.finish(summary);
  display.finish(summary);
  const untested = ledgers.filter(({ counters }) => counters.checks === 0);
  for (const { name } of untested) log.error({ target: name }, "no check was completed");
  if (await outlets.failed()) return ExitStatus.usage;
  if (summary.findings > 0) return ExitStatus.findings;
  return complete && untested.length === 0 ? ExitStatus.clean : ExitStatus.untested;
}
