import type { Outcome, Session } from "../engine/dialect.ts";

/** A driver writes to its socket only when the event loop comes round. */
function letBatchLeave(): Promise<void> {
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}

/**
 * Lets several callers use one session, so that one can generate while the server works for
 * another. Batches run one after the other and their callers go on in the same order, so the SQL
 * does not depend on timing. Without `overlapping`, a batch also waits for the caller before it.
 */
export function takingTurns(session: Session, overlapping: boolean): Session["run"] {
  let lastRun: Promise<unknown> = Promise.resolve();
  let lastAnswer: Promise<unknown> = Promise.resolve();
  return (statements) => {
    const run = (overlapping ? lastRun : lastAnswer.then(letBatchLeave)).then(() =>
      session.run(statements),
    );
    const answer = Promise.allSettled([lastAnswer, run])
      .then(letBatchLeave)
      .then((): Promise<Outcome[]> => run);
    lastRun = run;
    lastAnswer = answer;
    return answer;
  };
}
