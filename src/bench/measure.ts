import { measureCampaign, measureLoop, type Stage } from "./stages.ts";

/** What `norec bench` gives for one target. Rates are checks a second. */
export interface Measurement {
  readonly target: { readonly name: string; readonly dialect: string; readonly version: string };
  readonly seed: string;
  /** These take turns on the same databases in one process, without triage. */
  readonly worker: number;
  readonly limit: number;
  readonly ofLimit: number;
  /** The share of those checks that ask a query again under other indexes or settings. */
  readonly recheckShare: number;
  /**
   * The same ratio by the process's CPU time, which other load on the machine disturbs less. Not
   * for servers.
   */
  readonly ofLimitByCpu?: number;
  readonly oneAtATime?: number;
  readonly overOneAtATime?: number;
  /** Generating includes comparing. The driver includes the engine. */
  readonly shares: Readonly<Record<"generating" | "printing" | "driver" | "triage", number>>;
  /** Of real campaigns. */
  readonly oneWorker: number;
  readonly twoWorkers: number;
  readonly scaling: number;
  readonly peakMegabytes: Readonly<Record<"supervisor" | "worker", number>>;
}

const ratio = (value: number): number => Number(value.toFixed(3));
const megabytes = (bytes: number): number => Math.round(bytes / 1e6);

export async function measure(stage: Stage): Promise<Measurement> {
  const { target, campaign, log } = stage;
  const { name, dialect } = target.address.target;
  log.info({ target: name }, "measuring one worker");
  const one = await measureCampaign(stage, 1);
  log.info({ target: name }, "measuring two workers");
  const two = await measureCampaign(stage, 2);
  log.info({ target: name }, "measuring the limit");
  const { counters, worker, observed, limit, unbatched, unbatchedCounters, driverMs, printingMs } =
    await measureLoop(stage, one.harmless);

  const rate = counters.checks / worker.wall;
  const oneAtATime = unbatchedCounters.checks / unbatched.wall;
  const share = (ms: number): number => ratio(((1 - one.triageShare) * ms) / 1000 / observed.wall);
  return {
    target: { name, dialect, version: target.version },
    seed: campaign.seed,
    worker: Math.round(rate),
    limit: Math.round(counters.checks / limit.wall),
    ofLimit: ratio(limit.wall / worker.wall),
    recheckShare: ratio(counters.rechecks / counters.checks),
    ...(target.inProcess
      ? { ofLimitByCpu: ratio(limit.cpu / worker.cpu) }
      : { oneAtATime: Math.round(oneAtATime), overOneAtATime: ratio(rate / oneAtATime) }),
    shares: {
      generating: share(1000 * observed.wall - driverMs - printingMs),
      printing: share(printingMs),
      driver: share(driverMs),
      triage: ratio(one.triageShare),
    },
    oneWorker: Math.round(one.checksPerSecond),
    twoWorkers: Math.round(two.checksPerSecond),
    scaling: ratio(two.checksPerSecond / one.checksPerSecond),
    peakMegabytes: {
      supervisor: megabytes(1024 * process.resourceUsage().maxRSS),
      worker: megabytes(Math.max(one.peakBytes, two.peakBytes)),
    },
  };
}
