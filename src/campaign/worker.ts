/** A worker process: it takes one database after another, and triages what each one shows. */

import { serveParent, tellParent, toSent } from "../engine/child.ts";
import { JobRunner } from "./job-runner.ts";
import type { FromWorker, ToWorker } from "./protocol.ts";

/** A turn of the event loop reads the supervisor's messages. */
async function send(message: FromWorker): Promise<void> {
  await tellParent(message);
  await new Promise(setImmediate);
}

export function serveAsWorker(): void {
  let runner: JobRunner | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  const enqueue = (work: () => Promise<unknown> | undefined): void => {
    queue = queue.then(work).catch(async (error: unknown) => {
      await send({ type: "failed", error: toSent(error) });
      await runner?.close().catch(() => {});
      process.exit(0);
    });
  };
  serveParent<ToWorker>((message) => {
    if (message.type === "start") runner = new JobRunner(message, send);
    else if (message.type === "job") enqueue(() => runner?.run(message));
    else {
      runner?.stop();
      // A connection that is gone by now has nothing left to close, and must not fail a finished
      // run.
      enqueue(() => runner?.close().finally(() => process.exit(0)));
    }
  });
}
