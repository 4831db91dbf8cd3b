import { loadCampaign } from "../campaign/config/load.ts";
import { ORACLE_NAMES } from "../oracles/index.ts";
import { command } from "./command.ts";
import { BASELINE_FLAG, EXISTING_FLAG, OUT_FLAG, TARGET_FLAGS, UNCONFINED_FLAG } from "./flags.ts";
import { refuseOtherThanCampaign, unusedCampaignHint } from "./hints.ts";

export default command({
  description: "Run a campaign; with no arguments, on the embedded engine for 30 seconds",
  examples: [
    "norec run --library ./libengine.so --duration 2m --out findings.jsonl",
    "norec run norec.toml --shard 0/4 --known known.jsonl --summary summary.json",
  ],
  operand: {
    name: "campaign",
    description: "A campaign file, as norec init writes it; flags override it",
  },
  flags: {
    ...TARGET_FLAGS,
    ...BASELINE_FLAG,
    ...EXISTING_FLAG,
    ...UNCONFINED_FLAG,
    duration: { value: "TIME", description: "Stop after this time, such as 90s or 1h30m" },
    databases: { value: "N", description: "Stop after this many databases for each target" },
    workers: { value: "N", description: "Worker processes (default: one for each core)" },
    seed: { value: "SEED", description: "The same seed generates the same SQL (default: random)" },
    shard: { value: "I/N", description: "This machine's part of a shared campaign, I from 0" },
    oracle: {
      value: "A,B",
      repeats: true,
      suggests: ORACLE_NAMES,
      description: `Of ${ORACLE_NAMES.join(", ")}`,
    },
    disable: { value: "A,B", repeats: true, description: "SQL features that are never generated" },
    corpus: {
      value: "PATH",
      repeats: true,
      description: "Start each database from one of these scripts, and mutate its queries",
    },
    "no-steering": {
      description: "Do not adapt to findings and plans, for a fully repeatable run",
    },
    ...OUT_FLAG,
    known: {
      value: "FILE",
      repeats: true,
      description: "Findings that are counted, but not reported again",
    },
    summary: { value: "FILE", description: "Write the run's totals as one JSON object" },
    flaky: { value: "FILE", description: "Append failures that did not come back to this file" },
    duplicates: {
      value: "FILE",
      description: "Append the reduced repeats of reported bugs to this file",
    },
    trace: { value: "FILE", description: "Write the SQL that builds and queries each database" },
  },
  async run({ flags, operands }) {
    const [file] = operands;
    if (file) refuseOtherThanCampaign(file);
    const campaign = await loadCampaign(file, { ...flags, generates: true });
    const hint = !file && !flags.target && !flags.library && unusedCampaignHint();
    if (hint) (await import("../campaign/display.ts")).createDisplay().log.warn({}, hint);
    return (await import("../campaign/run.ts")).runCampaign(campaign);
  },
});
