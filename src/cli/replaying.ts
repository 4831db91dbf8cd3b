/** What replay and bisect share. */

import type { Campaign } from "../campaign/campaign.ts";
import { loadDialects } from "../dialects/registry.ts";
import { ExitStatus } from "../errors.ts";
import type { Finding } from "../findings/finding.ts";
import { readFindings } from "../findings/read.ts";
import { type Replay, Replayer } from "../replay/replayer.ts";
import { addressesOf, closing } from "./sessions.ts";
import { note, warn } from "./streams.ts";

interface Judge {
  /** One status for a finding, from those on each target. */
  readonly overall: (replays: readonly Replay[]) => Replay["status"];
  /** Gives false to stop. */
  readonly show: (
    finding: Finding,
    replays: readonly Replay[],
    status: Replay["status"],
  ) => Promise<boolean>;
}

/** Replays each finding on each target, in order, and gives the exit status. */
export async function replayAll(
  campaign: Campaign,
  inputs: readonly string[],
  judge: Judge,
): Promise<number> {
  const findings = await readFindings(inputs, warn);
  const dialects = await loadDialects(campaign.plugins);
  const replayers = addressesOf(campaign).map((address) => new Replayer(address, dialects));
  const counts = { reproduces: 0, fixed: 0, untested: 0 };
  await closing(
    async () => void (await Promise.all(replayers.map((replayer) => replayer.close()))),
    async () => {
      for (const finding of findings) {
        const replays: Replay[] = [];
        for (const replayer of replayers) replays.push(await replayer.replay(finding));
        const status = judge.overall(replays);
        counts[status]++;
        if (!(await judge.show(finding, replays, status))) break;
      }
    },
  );
  note(
    `${counts.reproduces} still there, ${counts.fixed} gone, ${counts.untested} could not be run`,
  );
  if (counts.reproduces > 0) return ExitStatus.findings;
  if (counts.fixed > 0) return ExitStatus.clean;
  note(`norec: nothing was tested${findings.length === 0 ? ": the input holds no findings" : ""}`);
  return ExitStatus.untested;
}
