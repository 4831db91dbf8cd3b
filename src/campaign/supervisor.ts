/**
 * Keeps workers running, one after another in each loop, and decides what a worker's death means.
 */

import { crashOf, type Death, HANG, killedFromOutside } from "../engine/child.ts";
import type { Failure } from "../engine/dialect.ts";
import { messageOf } from "../errors.ts";
import { formatSeed } from "../generate/seed.ts";
import type { Job } from "./protocol.ts";
import type { TargetState } from "./target-state.ts";
import { type Supervision, WorkerProcess } from "./worker-process.ts";

const MOST_DEATHS_IN_A_ROW = 5;
/**
 * The kernel's memory killer looks like any other, and may strike on the same database every time.
 */
const MOST_KILLS_OF_A_JOB = 20;

/** What the engine did, as far as the worker's death tells. */
function failureShownBy(
  worker: WorkerProcess,
  death: Death,
  { target }: TargetState,
): Failure | undefined {
  if (!target.inProcess || worker.jobs[0]?.isolated) return undefined;
  // On someone's data a slow query is no sign of a bug.
  if (worker.killedFor)
    return worker.killedFor === "silence" && !target.address.target.existing ? HANG : undefined;
  return killedFromOutside(death) ? undefined : crashOf(death);
}

/**
 * There is no time to repeat the job. The failures that its worker has announced are in the
 * backlog.
 */
function abandon(
  worker: WorkerProcess,
  job: Job,
  failure: Failure | undefined,
  state: TargetState,
  { log }: Supervision,
): void {
  if (job.only) return;
  const seen = failure ?? job.seen;
  if (seen) {
    state.keepUntriaged(job, seen.failure);
  } else if (worker.killedFor) {
    log.warn(
      { target: state.name, seed: formatSeed(job.seed) },
      "the run ended while the engine was busy with a statement, which may be a hang",
    );
  }
}

/** Decides what becomes of the jobs that a dead worker had. */
function settle(
  worker: WorkerProcess,
  death: Death,
  state: TargetState,
  supervision: Supervision,
): void {
  const { log, stopped } = supervision;
  const [first, ...waiting] = worker.jobs as [Job, ...Job[]];
  const job = worker.announced ? { ...first, only: state.backlog.pendingOf(first) } : first;
  const about = { target: state.name, seed: formatSeed(job.seed) };
  const failure = failureShownBy(worker, death, state);
  const kills = (job.kills ?? 0) + 1;
  if (stopped.aborted) {
    abandon(worker, job, failure, state, supervision);
    state.retry(...waiting.filter(({ seen }) => seen !== state.target.setupFault));
  } else if (!worker.killedFor && killedFromOutside(death) && kills <= MOST_KILLS_OF_A_JOB) {
    state.counters.interruptions++;
    log.warn(about, `a worker was killed from outside (${death.signal}); starting another`);
    state.retry({ ...job, kills }, ...waiting);
  } else if (state.target.inProcess && !job.isolated) {
    // What ended a worker in triage was a variant of a case, not one of the database's own
    // statements.
    if (worker.triaging && failure)
      log.warn(about, `a variant of a case caused a ${failure.failure}; its triage starts again`);
    state.retry(
      { ...job, isolated: true, seen: worker.triaging ? undefined : failure },
      ...waiting,
    );
  } else {
    state.counters.interruptions++;
    state.counters.ownFaults++;
    log.error(
      { ...about, stderr: crashOf(death).lastWords },
      "a worker died by itself; its database is left out",
    );
    if (job.seen && !job.only) state.keepUntriaged(job, job.seen.failure);
    if (!job.fromBacklog) supervision.finished(state, job, []);
    state.retry(...waiting);
  }
}

/**
 * Keeps one worker running for a target until there is no more to do. Throws if the target cannot
 * go on.
 */
async function keepWorking(state: TargetState, supervision: Supervision): Promise<void> {
  const { stopped } = supervision;
  const { inProcess, setupFault, address } = state.target;
  let precautions: Pick<Job, "isolated" | "seen"> =
    setupFault && inProcess ? { isolated: true, seen: setupFault } : {};
  for (let deaths = 0; !stopped.aborted; ) {
    const worker = new WorkerProcess(state, supervision, precautions);
    const death = await worker.work();
    supervision.workerEnded?.(death);
    if (worker.error) throw worker.error;
    if (worker.jobs.length === 0 && worker.retired) continue;
    if (worker.jobs.length === 0) return;
    const ownFault = !killedFromOutside(death) && (!inProcess || worker.jobs[0]?.isolated);
    if (worker.completed > 0) deaths = 0;
    else if (ownFault) deaths++;
    if (deaths >= MOST_DEATHS_IN_A_ROW) {
      const { lastWords, message } = crashOf(death);
      throw new Error(`workers keep dying: ${lastWords ?? message}`);
    }
    // Data on which one query is too slow has more of them, and each would be waited for twice.
    if (worker.killedFor && address.target.existing) precautions = { isolated: true };
    settle(worker, death, state, supervision);
  }
}

/** Gives whether every target went on to the end. */
export async function supervise(
  states: readonly TargetState[],
  supervision: Supervision,
): Promise<boolean> {
  const { campaign, stopped, log } = supervision;
  const work = (state: TargetState): Promise<void> =>
    keepWorking(state, supervision).catch((error: unknown) => {
      if (!state.health.hasFailed) log.error({ target: state.name }, messageOf(error));
      state.health.sawFatalError(messageOf(error));
    });
  const targets = states.map(async (state, at) => {
    stopped.addEventListener("abort", () => state.health.end());
    // The first targets get the workers that are left over.
    const workers = Math.max(1, Math.ceil((campaign.workers - at) / states.length));
    await Promise.all(Array.from({ length: workers }, () => work(state)));
    state.health.end();
    state.finish();
  });
  await Promise.all(targets);
  return states.every(({ health }) => !health.hasFailed);
}
