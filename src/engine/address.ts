import type { ConnectOptions, Target } from "./dialect.ts";
import type { Lesson } from "./learning/lesson.ts";

/** All that a process needs to reach a target. Plain data. */
export interface Address extends ConnectOptions {
  readonly target: Target;
  readonly plugins: readonly string[];
  /** The engine whose bugs are not reported, and whose answers are compared with the target's. */
  readonly baseline?: Target;
  /** What an earlier connection has learnt of the target. */
  readonly lesson?: Lesson;
}

/** A baseline gets half the time, so that a worker that waits for it is not taken for hanging. */
export function baselineAddress({
  baseline,
  target,
  limits,
  ...rest
}: Address): Address | undefined {
  if (!baseline) return undefined;
  const { existing = target.existing } = baseline;
  return {
    ...rest,
    lesson: undefined,
    target: { ...baseline, existing, confined: baseline.confined || target.confined },
    limits: { ...limits, statementMs: Math.ceil(limits.statementMs / 2) },
  };
}

/** It always has a letter, since a sweep spares names whose digits may be a date. */
export function newRunId(): string {
  const id = crypto.getRandomValues(new Uint8Array(5)).toHex();
  return /[a-f]/.test(id) ? id : newRunId();
}
