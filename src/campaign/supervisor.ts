/** One place for a worker: it starts one after another, and decides what a worker's death means. */

import { crashOf, type Death, HANG, killedFromOutside } from "../engine/child.ts";
import type { Failure } from "../engine/dialect.ts";
import { messageOf } from "../errors.ts";
import { formatSeed } from "../generate/seed.ts";
import { type Job, unconfirmed } from "./protocol.ts";
import type { TargetState } from "./target-state.ts";
import { type Supervision, WorkerProcess } from "./worker-process.ts";

const MOST_DEATHS_IN_A_ROW = 5;
/** The kernel's memory killer looks like any other, and may strike on the same database every time. */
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

/** There is no time to repeat the job, so what is known about it is reported as it is. */
function abandon(
  worker: WorkerProcess,
  job: Job,
  failure: Failure | undefined,
  state: TargetState,
  { log }: Supervision,
): void {
  const about = { target: state.name, seed: formatSeed(job.seed) };
  const seen = failure ?? (worker.triaged === 0 ? job.seen : undefined);
  if (worker.provisional) {
    state.record({
      outcome: "reduced",
      finding: worker.provisional,
      fingerprint: worker.provisional.signature,
    });
  } else if (seen || worker.triaging) {
    state.counters.untriaged++;
    log.warn(about, unconfirmed(worker.triaging ? undefined : seen));
  } else if (worker.killedFor) {
    log.warn(
      about,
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
  const job = { ...first, triaged: (first.triaged ?? 0) + worker.triaged };
  const about = { target: state.name, seed: formatSeed(job.seed) };
  const failure = failureShownBy(worker, death, state);
  const kills = (job.kills ?? 0) + 1;
  if (stopped.aborted) {
    abandon(worker, job, failure, state, supervision);
  } else if (!worker.killedFor && killedFromOutside(death) && kills <= MOST_KILLS_OF_A_JOB) {
    state.counters.interruptions++;
    log.warn(about, `a worker was killed from outside (${death.signal}); starting another`);
    state.retry({ ...job, kills }, ...waiting);
  } else if (state.target.inProcess && !job.isolated) {
    // What ended a worker in triage was a variant of a case, not one of the database's own statements.
    if (worker.triaging && failure)
      log.warn(about, `a variant of a case caused a ${failure.failure}; its triage starts again`);
    state.retry(
      { ...job, isolated: true, seen: worker.triaging ? undefined : failure },
      ...waiting,
    );
  } else {
    state.counters.interruptions++;
    log.error(
      { ...about, stderr: death.stderr },
      "a worker died by itself; its database is left out",
    );
    supervision.finished(state, job, []);
    state.retry(...waiting);
  }
}

/** Keeps one worker running for a target until there is no more to do. Throws if the target cannot go on. */
async function keepWorking(state: TargetState, supervision: Supervision): Promise<void> {
  const { stopped, log } = supervision;
  const { inProcess, setupFault, address } = state.target;
  let precautions =
    setupFault && inProcess ? { isolated: true, seen: setupFault } : ({} as Pick<Job, "isolated">);
  for (let deaths = 0; !stopped.aborted; ) {
    const worker = new WorkerProcess(state, supervision, precautions);
    const death = await worker.work();
    supervision.workerEnded?.(death);
    if (worker.error) throw worker.error;
    if (worker.away && stopped.aborted) {
      log.error({ target: state.name }, `the target did not come back: ${worker.away}`);
    }
    if (worker.jobs.length === 0 && worker.retired) continue;
    if (worker.jobs.length === 0) return;
    const ownFault = !killedFromOutside(death) && (!inProcess || worker.jobs[0]?.isolated);
    deaths = worker.completed > 0 ? 0 : deaths + Number(Boolean(ownFault));
    if (deaths >= MOST_DEATHS_IN_A_ROW) {
      throw new Error(`workers keep dying: ${death.stderr.trim() || crashOf(death).message}`);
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
  const failed = new Set<TargetState>();
  const loops = Array.from(
    { length: Math.max(supervision.campaign.workers, states.length) },
    async (_, position) => {
      const state = states[position % states.length] as TargetState;
      await keepWorking(state, supervision).catch((error: unknown) => {
        if (!failed.has(state)) supervision.log.error({ target: state.name }, messageOf(error));
        failed.add(state);
      });
    },
  );
  await Promise.all(loops);
  return failed.size === 0;
}
