import type { Campaign } from "../campaign/campaign.ts";
import { createDisplay } from "../campaign/display.ts";
import { inspectAll } from "../campaign/run.ts";
import { stopSignal } from "../campaign/stop.ts";
import { type Measurement, measure } from "./measure.ts";

/** One target after another, so that they do not compete for the machine. */
export async function* benchmark(
  campaign: Campaign,
  measureMs: number,
): AsyncGenerator<Measurement> {
  const stopped = stopSignal(Number.POSITIVE_INFINITY);
  const { log } = createDisplay();
  for (const target of await inspectAll(campaign, stopped)) {
    yield await measure({ campaign, target, measureMs, stopped, log });
  }
}
