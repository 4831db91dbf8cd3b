import { loadCampaign } from "../campaign/config/load.ts";
import { command } from "./command.ts";
import { emitter } from "./emit.ts";
import { CAMPAIGN_FLAG, EXISTING_FLAG, OUT_FLAG, TARGET_FLAGS, UNCONFINED_FLAG } from "./flags.ts";
import { FINDINGS_OPERAND, inputsOf } from "./inputs.ts";
import { replayAll } from "./replaying.ts";
import { note } from "./streams.ts";

const WORDS = {
  reproduces: "still reproduces",
  fixed: "fixed",
  untested: "cannot be run",
} as const;

export default command({
  description: "Say for each finding whether it still reproduces, and print those that do",
  examples: [
    "norec replay findings.jsonl --library ./libengine.so",
    "norec replay known.jsonl --campaign norec.toml > still-open.jsonl",
  ],
  operand: FINDINGS_OPERAND,
  flags: {
    ...TARGET_FLAGS,
    ...EXISTING_FLAG,
    ...UNCONFINED_FLAG,
    ...CAMPAIGN_FLAG,
    ...OUT_FLAG,
    all: { description: 'Print every finding, whatever its "replay" field says' },
  },
  async run({ flags, operands }) {
    const campaign = await loadCampaign(flags.campaign, { ...flags, runsUsersSql: true });
    const inputs = inputsOf("replay", operands);
    const emit = emitter(flags.out, inputs);
    return replayAll(campaign, inputs, {
      overall: (replays) =>
        (["reproduces", "fixed"] as const).find((one) =>
          replays.some(({ status }) => status === one),
        ) ?? "untested",
      async show(finding, replay, status) {
        for (const { status, target, version, detail } of replay) {
          const build = version ? `${target} ${version}` : target;
          note(`${finding.signature}: ${WORDS[status]} on ${build}: ${detail}`);
        }
        return status === "reproduces" || flags.all ? emit({ ...finding, replay }) : true;
      },
    });
  },
});
