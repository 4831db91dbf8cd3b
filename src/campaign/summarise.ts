import { RejectionTally } from "../findings/rejections.ts";
import {
  addCounters,
  type Counters,
  type Summary,
  type TargetSummary,
  zeroCounters,
} from "../findings/summary.ts";
import type { TargetState } from "./target-state.ts";

export function totalsOf(states: readonly { readonly counters: Counters }[]): Counters {
  const totals = zeroCounters();
  for (const { counters } of states) addCounters(totals, counters);
  return totals;
}

function rounded(counters: Counters): Counters {
  return {
    ...counters,
    workSeconds: Number(counters.workSeconds.toFixed(2)),
    triageSeconds: Number(counters.triageSeconds.toFixed(2)),
  };
}

function summaryOfTarget(state: TargetState): TargetSummary {
  const { name, target, counters, health } = state;
  const rejections = state.rejections.list();
  return {
    name,
    dialect: target.address.target.dialect,
    version: target.version,
    ...rounded(counters),
    rejections,
    untriagedSeeds: [...state.untriagedSeeds],
    problem: health.problem(counters, rejections),
  };
}

export function summaryOf(seed: string, states: readonly TargetState[], seconds: number): Summary {
  const rejections = new RejectionTally();
  for (const state of states) {
    state.counters.plans = state.steering.planShapes.size;
    for (const rejection of state.rejections.list()) rejections.add(rejection);
  }
  return {
    format: 1,
    seconds,
    seed,
    ...rounded(totalsOf(states)),
    rejections: rejections.list(),
    targets: states.map(summaryOfTarget),
  };
}
