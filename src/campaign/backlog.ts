import type { Job, Suspect, SuspectId } from "./protocol.ts";

/** Each holds a whole script, so the oldest are written out instead of being held for the night. */
const MOST_POSTPONED = 1000;
const MOST_SCRIPT_BYTES = 16 * 2 ** 20;

/** A failure that triage has not decided on. */
export interface OpenFailure {
  readonly job: Job;
  readonly suspect: Suspect;
}

const keyOf = (job: Job, number: number): string => `${job.position}/${number}`;
const idOf = ({ suspect: { number, symptom } }: OpenFailure): SuspectId => ({ number, symptom });

/**
 * Holds each failure of a target from its first sight until triage has decided, so that no end of a
 * worker loses one.
 */
export class Backlog {
  private readonly open = new Map<string, OpenFailure>();
  /** Those that wait for triage to have time, oldest first. */
  private postponed: OpenFailure[] = [];

  hold(job: Job, suspect: Suspect): void {
    this.open.set(keyOf(job, suspect.number), { job, suspect });
  }

  /** The failures of a job that a worker has announced and not dealt with. */
  pendingOf({ position }: Job): SuspectId[] {
    return [...this.open.values()]
      .filter((one) => one.job.position === position && !this.postponed.includes(one))
      .map(idOf);
  }

  release(job: Job, number: number): OpenFailure | undefined {
    const failure = this.open.get(keyOf(job, number));
    this.open.delete(keyOf(job, number));
    return failure;
  }

  /** Gives the failures that there is no more room for. */
  postpone(job: Job, number: number): OpenFailure[] {
    const failure = this.open.get(keyOf(job, number));
    if (failure) this.postponed.push(failure);
    const evicted: OpenFailure[] = [];
    while (this.isFull) evicted.push(this.postponed.shift() as OpenFailure);
    for (const one of evicted) this.release(one.job, one.suspect.number);
    return evicted;
  }

  /**
   * Builds the database of a postponed failure again. The rarest symptom goes first, so that no
   * flood hides it.
   */
  nextJob(): Job | undefined {
    const bySymptom = Map.groupBy(this.postponed, ({ suspect }) => suspect.symptom);
    const [rarest] = [...bySymptom.values()].sort((a, b) => a.length - b.length);
    if (!rarest?.[0]) return undefined;
    const { seed, position, isolated } = rarest[0].job;
    const taken = this.postponed.filter(({ job }) => job.position === position);
    this.postponed = this.postponed.filter(({ job }) => job.position !== position);
    return { seed, position, isolated, only: taken.map(idOf), fromBacklog: true };
  }

  releaseAll(): OpenFailure[] {
    const all = [...this.open.values()];
    this.open.clear();
    this.postponed = [];
    return all;
  }

  private get isFull(): boolean {
    let bytes = 0;
    for (const { suspect } of this.postponed) bytes += suspect.finding?.script.length ?? 0;
    return this.postponed.length > MOST_POSTPONED || bytes > MOST_SCRIPT_BYTES;
  }
}
