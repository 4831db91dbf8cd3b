/** The measurements. Each runs in new processes, and starts with a warm-up that is not counted. */

import type { Campaign } from "../campaign/campaign.ts";
import type { Inspected } from "../campaign/preflight.ts";
import { supervise } from "../campaign/supervisor.ts";
import { sweep } from "../campaign/sweep.ts";
import { TargetState } from "../campaign/target-state.ts";
import type { Supervision } from "../campaign/worker-process.ts";
import { Child, ChildRole, crashOf, fromSent } from "../engine/child.ts";
import { TargetError } from "../errors.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import type { ProbeReply, ProbeRequest, Readings } from "./probe.ts";

const WARM_UP_SHARE = 0.5;
/** A probe ends its last turn, which on a slow engine may take long. */
const LAST_TURN_MS = 120_000;
const NO_SINKS = { finding() {}, duplicate() {}, flaky() {} };

export interface Stage extends Pick<Supervision, "campaign" | "stopped" | "log"> {
  readonly target: Inspected;
  readonly measureMs: number;
}

export interface CampaignReadings {
  readonly checksPerSecond: number;
  readonly triageShare: number;
  readonly peakBytes: number;
  /** The databases that did not end their worker. */
  readonly harmless: readonly DatabaseSeed[];
}

/** A real campaign, whose findings are dropped. */
export async function measureCampaign(stage: Stage, workers: number): Promise<CampaignReadings> {
  const { target, measureMs, log } = stage;
  const warmUpMs = WARM_UP_SHARE * measureMs;
  const campaign: Campaign = {
    ...stage.campaign,
    workers,
    databases: undefined,
    durationMs: warmUpMs + measureMs,
  };
  const state = new TargetState(target, campaign, [], NO_SINKS);
  const stopped = AbortSignal.any([stage.stopped, AbortSignal.timeout(warmUpMs + measureMs)]);
  const harmless: DatabaseSeed[] = [];
  let peakBytes = 0;
  let warm = { ...state.counters };
  const timer = setTimeout(() => {
    warm = { ...state.counters };
  }, warmUpMs);
  const deadline = Date.now() + warmUpMs + measureMs;
  const complete = await supervise([state], {
    ...{ campaign, deadline, stopped, log },
    // A database that the end cut short has not shown all that it does.
    finished: (_, { isolated, seed }) =>
      isolated || (Date.now() >= deadline && harmless.length > 0) || harmless.push(seed),
    workerEnded(death) {
      peakBytes = Math.max(peakBytes, death.peakBytes);
    },
  });
  clearTimeout(timer);
  await sweep(state, log);
  if (stage.stopped.aborted) throw new TargetError("the measurement was interrupted");
  const { checks, workSeconds, triageSeconds } = state.counters;
  if (!complete || checks === warm.checks || harmless.length === 0) {
    throw new TargetError(
      `${state.name}: too few checks were completed to measure; try a longer --duration`,
    );
  }
  const checksPerSecond = (checks - warm.checks) / (measureMs / 1000);
  return { checksPerSecond, triageShare: triageSeconds / workSeconds, peakBytes, harmless };
}

export async function measureLoop(stage: Stage, seeds: readonly DatabaseSeed[]): Promise<Readings> {
  const { campaign, target, measureMs, log } = stage;
  let reply: ProbeReply | undefined;
  const child = new Child<ProbeRequest, ProbeReply>(ChildRole.probe, (message) => {
    reply = message;
  });
  // The loop has only about half of the probe's time, and gets as much as a worker did.
  const bothMs = 2 * measureMs;
  const warmUpMs = WARM_UP_SHARE * bothMs;
  child.send({ campaign, address: target.address, seeds, warmUpMs, measureMs: bothMs });
  const stopped = AbortSignal.any([
    stage.stopped,
    AbortSignal.timeout(warmUpMs + bothMs + LAST_TURN_MS),
  ]);
  stopped.addEventListener("abort", () => child.kill());
  const death = await child.death;
  if (!reply) {
    await sweep({ name: target.address.target.name, target }, log);
    throw new TargetError(
      stopped.aborted ? "the measurement was interrupted" : crashOf(death).message,
    );
  }
  if ("error" in reply) throw fromSent(reply.error);
  return reply.readings;
}
