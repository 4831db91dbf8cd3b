import { loadCampaign } from "../campaign/config/load.ts";
import { ExitStatus } from "../errors.ts";
import { parseDuration } from "../input/quantities.ts";
import { command } from "./command.ts";
import { EXISTING_FLAG, TARGET_FLAGS } from "./flags.ts";
import { print } from "./streams.ts";

export default command({
  description:
    "Measure checks a second against the engine's limit, where the time goes, scaling and memory",
  examples: ["norec bench", "norec bench norec.toml --duration 30s > speed.jsonl"],
  operand: {
    name: "campaign",
    description: "Take targets and generator settings from this campaign file",
  },
  flags: {
    ...TARGET_FLAGS,
    ...EXISTING_FLAG,
    duration: {
      value: "TIME",
      description: "Of each measurement (default 10s); a target takes six times as long",
    },
    seed: { value: "SEED", description: "The same seed generates the same SQL (default: random)" },
  },
  async run({ flags, operands }) {
    const campaign = await loadCampaign(operands[0], flags);
    const measureMs = parseDuration(flags.duration ?? "10s", "--duration");
    const [{ benchmark }, { formatMeasurement }] = await Promise.all([
      import("../bench/bench.ts"),
      import("../bench/table.ts"),
    ]);
    for await (const measurement of benchmark(campaign, measureMs)) {
      const text = process.stdout.isTTY
        ? formatMeasurement(measurement)
        : `${JSON.stringify(measurement)}\n`;
      if (!(await print(text))) break;
    }
    return ExitStatus.clean;
  },
});
