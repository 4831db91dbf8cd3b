import { ExitStatus, UsageError } from "../errors.ts";
import { Bugs, joinSummaries, variantsOf } from "../findings/merge.ts";
import { isSummary, readFindings, toFinding, toSummary } from "../findings/read.ts";
import { plural } from "../findings/report/describe.ts";
import type { Summary } from "../findings/summary.ts";
import { refuseHarmfulOutputs } from "../input/overwrite.ts";
import { readRecords } from "../input/records.ts";
import { loadGrouping } from "../replay/grouping.ts";
import { command } from "./command.ts";
import { emitter } from "./emit.ts";
import { writePieces } from "./files.ts";
import { OUT_FLAG } from "./flags.ts";
import { FINDINGS_OPERAND, inputsOf } from "./inputs.ts";
import { note, warn } from "./streams.ts";

export default command({
  description: "Join the findings of several runs, keeping the smallest case for each bug",
  examples: [
    "norec merge monday.jsonl tuesday.jsonl > known.jsonl",
    "norec merge shard-*.jsonl summary-*.json --summary total.json > findings.jsonl",
  ],
  operand: {
    ...FINDINGS_OPERAND,
    description: "Files of findings and summaries; none, or -, for standard input",
  },
  flags: {
    ...OUT_FLAG,
    summary: {
      value: "FILE",
      description: "Write the joined summaries of the inputs to this file",
    },
    known: {
      value: "FILE",
      repeats: true,
      description: "Leave out the bugs of these findings",
    },
  },
  async run({ flags, operands }) {
    const inputs = inputsOf("merge", operands);
    refuseHarmfulOutputs(
      [
        { subject: "--out", path: flags.out, writes: "findings", mayExtend: flags.known },
        { subject: "--summary", path: flags.summary, writes: "summary" },
      ],
      [...inputs, ...(flags.known ?? [])],
    );
    const emit = emitter(flags.out, inputs);
    const knownFindings = await readFindings(flags.known ?? [], warn);
    const known = new Set(
      knownFindings.flatMap((one) =>
        [one, ...(one.variants ?? [])].map(({ signature }) => signature),
      ),
    );

    const bugs = new Bugs();
    const summaries: Summary[] = [];
    let read = 0;
    for await (const record of readRecords(inputs, warn)) {
      if (isSummary(record)) summaries.push(toSummary(record));
      else {
        const finding = toFinding(record);
        if (!known.has(finding.signature)) bugs.add(finding);
        read++;
      }
    }
    if (flags.summary && summaries.length === 0)
      throw new UsageError("--summary: the inputs hold no summary to join");
    if (!flags.summary && summaries.length > 0)
      warn("the inputs hold summaries; --summary FILE would join them");

    const merged = bugs.list(await loadGrouping(knownFindings));
    for (const bug of merged) {
      const variants = variantsOf(bug);
      if (!(await emit(variants.length > 0 ? { ...bug.smallest, variants } : bug.smallest))) break;
    }
    if (flags.summary) {
      const total = joinSummaries(summaries, read > 0 ? merged.length : undefined);
      writePieces(flags.summary, [`${JSON.stringify(total)}\n`]);
    }
    note(`${plural(read, "finding")} read, ${merged.length.toLocaleString("en")} kept`);
    return ExitStatus.clean;
  },
});
