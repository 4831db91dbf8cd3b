import { loadCampaign } from "../campaign/config/load.ts";
import { UsageError } from "../errors.ts";
import { changesIn, storyOf } from "../replay/changes.ts";
import { command } from "./command.ts";
import { emitter } from "./emit.ts";
import { CAMPAIGN_FLAG, EXISTING_FLAG, OUT_FLAG, TARGET_FLAGS, UNCONFINED_FLAG } from "./flags.ts";
import { FINDINGS_OPERAND, inputsOf } from "./inputs.ts";
import { replayAll } from "./replaying.ts";
import { note } from "./streams.ts";

const { command: _, ...BUILD_FLAGS } = TARGET_FLAGS;

export default command({
  description:
    "Replay findings on builds, given from oldest to newest: where each bug came and went",
  examples: [
    "norec bisect findings.jsonl --library v1.so --library v2.so --library v3.so",
    "norec bisect findings.jsonl --campaign releases.toml | jq -c '[.signature, .changes]'",
  ],
  operand: FINDINGS_OPERAND,
  flags: { ...BUILD_FLAGS, ...EXISTING_FLAG, ...UNCONFINED_FLAG, ...CAMPAIGN_FLAG, ...OUT_FLAG },
  async run({ flags, sequence, operands }) {
    const builds = sequence.filter(({ flag }) => flag === "library" || flag === "target");
    const campaign = await loadCampaign(flags.campaign, { ...flags, builds, runsUsersSql: true });
    if (campaign.targets.length < 2) {
      throw new UsageError(
        "bisect needs at least two builds, oldest first: repeat --library or --target",
      );
    }
    const inputs = inputsOf("bisect", operands);
    const emit = emitter(flags.out, inputs);
    // Every build is tried: a bug can come and go more than once, which a binary search would miss.
    return replayAll(campaign, inputs, {
      overall: (replays) =>
        replays.findLast(({ status }) => status !== "untested")?.status ?? "untested",
      show(finding, replay) {
        note(`${finding.signature}: ${storyOf(replay)}`);
        return emit({ ...finding, replay, changes: changesIn(replay) });
      },
    });
  },
});
