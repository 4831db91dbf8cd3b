/** One place for a worker: it starts one after another, and decides what a worker's death means. */

import type { Failure } from "../dialects/dialect.ts";
import { crashOf, type Death, HANG, killedFromOutside } from "../engine/child.ts";
import { messageOf } from "../errors.ts";
import { formatSeed } from "../generate/seed.ts";
import type { Ledger } from "./ledger.ts";
import { type Job, unconfirmed } from "./protocol.ts";
import { Shift, type Supervision } from "./shift.ts";

const MOST_DEATHS_IN_A_ROW = 5;
/** The kernel's memory killer looks like any other, and may strike on the same database every time. */
const MOST_KILLS_OF_A_JOB = 20;

/** What the engine did, as far as the worker's death tells. */
function failureShownBy(shift: Shift, death: Death, { target }: Ledger): Failure | undefined {
  if (!target.inProcess || shift.jobs[0]?.careful) return undefined;
  // On someone's data a slow query is no sign of a bug.
  if (shift.killedFor) return shift.killedFor === "silence" && !target.address.target.existing ? HANG : undefined;
  return killedFromOutside(death) ? undefined : crashOf(death);
}

/** There is no time to repeat the job, so what is known about it is reported as it is. */
function abandon(shift: Shift, job: Job, failure: Failure | undefined, ledger: Ledger, { log }: Supervision): void {
  const about = { target: ledger.name, seed: formatSeed(job.seed) };
  const seen = failure ?? (shift.triaged === 0 ? job.seen : undefined);
  if (shift.provisional) {
    ledger.record({ outcome: "reduced", finding: shift.provisional, fingerprint: shift.provisional.signature });
  } else if (seen || shift.triaging) {
    ledger.counters.untriaged++;
    log.warn(about, unconfirmed(shift.triaging ? undefined : seen));
  } else if (shift.killedFor) {
    log.warn(about, "the run ended while the engine was busy with a statement, which may be a hang");
  }
}

/** Decides what becomes of the jobs that a dead worker had. */
function settle(shift: Shift, death: Death, ledger: Ledger, supervision: Supervision): void {
  const { log, stopped } = supervision;
  const [first, ...waiting] = shift.jobs as [Job, ...Job[]];
  const job = { ...first, triaged: (first.triaged ?? 0) + shift.triaged };
  const about = { target: ledger.name, seed: formatSeed(job.seed) };
  const failure = failureShownBy(shift, death, ledger);
  const kills = (job.kills ?? 0) + 1;
  if (stopped.aborted) {
    abandon(shift, job, failure, ledger, supervision);
  } else if (!shift.killedFor && killedFromOutside(death) && kills <= MOST_KILLS_OF_A_JOB) {
    ledger.counters.interruptions++;
    log.warn(about, `a worker was killed from outside (${death.signal}); starting another`);
    ledger.retry({ ...job, kills }, ...waiting);
  } else if (ledger.target.inProcess && !job.careful) {
    // What ended a worker in triage was a variant of a case, not one of the database's own statements.
    if (shift.triaging && failure)
      log.warn(about, `a variant of a case caused a ${failure.failure}; its triage starts again`);
    ledger.retry({ ...job, careful: true, seen: shift.triaging ? undefined : failure }, ...waiting);
  } else {
    ledger.counters.interruptions++;
    log.error({ ...about, stderr: death.stderr }, "a worker died by itself; its database is left out");
    supervision.finished(ledger, job, []);
    ledger.retry(...waiting);
  }
}

/** Keeps one worker running for a target until there is no more to do. Throws if the target cannot go on. */
async function keepWorking(ledger: Ledger, supervision: Supervision): Promise<void> {
  const { stopped, log } = supervision;
  const { inProcess, setupFault, address } = ledger.target;
  let precautions = setupFault && inProcess ? { careful: true, seen: setupFault } : ({} as Pick<Job, "careful">);
  for (let deaths = 0; !stopped.aborted; ) {
    const shift = new Shift(ledger, supervision, precautions);
    const death = await shift.work();
    supervision.workerEnded?.(death);
    if (shift.error) throw shift.error;
    if (shift.away && stopped.aborted) {
      log.error({ target: ledger.name }, `the target did not come back: ${shift.away}`);
    }
    if (shift.jobs.length === 0 && shift.retired) continue;
    if (shift.jobs.length === 0) return;
    const ownFault = !killedFromOutside(death) && (!inProcess || shift.jobs[0]?.careful);
    deaths = shift.completed > 0 ? 0 : deaths + Number(Boolean(ownFault));
    if (deaths >= MOST_DEATHS_IN_A_ROW) {
      throw new Error(`workers keep dying: ${death.stderr.trim() || crashOf(death).message}`);
    }
    // Data on which one query is too slow has more of them, and each would be waited for twice.
    if (shift.killedFor && address.target.existing) precautions = { careful: true };
    settle(shift, death, ledger, supervision);
  }
}

/** Gives whether every target went on to the end. */
export async function supervise(ledgers: readonly Ledger[], supervision: Supervision): Promise<boolean> {
  const failed = new Set<Ledger>();
  const slots = Array.from({ length: Math.max(supervision.campaign.workers, ledgers.length) }, async (_, slot) => {
    const ledger = ledgers[slot % ledgers.length] as Ledger;
    await keepWorking(ledger, supervision).catch((error: unknown) => {
      if (!failed.has(ledger)) supervision.log.error({ target: ledger.name }, messageOf(error));
      failed.add(ledger);
    });
  });
  await Promise.all(slots);
  return failed.size === 0;
}
