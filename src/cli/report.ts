import { ExitStatus, UsageError } from "../errors.ts";
import { Bugs } from "../findings/merge.ts";
import { streamFindings } from "../findings/read.ts";
import { htmlReport } from "../findings/report/html.ts";
import { junitReport } from "../findings/report/junit.ts";
import { markdownReport } from "../findings/report/markdown.ts";
import { variantFilesBeside } from "../findings/variants.ts";
import { choiceOf } from "../input/nearest.ts";
import { refuseHarmfulOutputs } from "../input/overwrite.ts";
import { printable } from "../input/printable.ts";
import { loadGrouping } from "../replay/grouping.ts";
import { command } from "./command.ts";
import { writePieces } from "./files.ts";
import { FINDINGS_OPERAND, inputsOf } from "./inputs.ts";
import { batched, print, warn } from "./streams.ts";

const FORMATS = { markdown: markdownReport, html: htmlReport, junit: junitReport };

function formatOfName(path = ""): keyof typeof FORMATS {
  if (/\.xml$/i.test(path)) return "junit";
  return /\.html?$/i.test(path) ? "html" : "markdown";
}

async function printPieces(pieces: Iterable<string>): Promise<void> {
  for (const batch of batched(pieces)) {
    if (!(await print(process.stdout.isTTY ? printable(batch) : batch))) return;
  }
}

export default command({
  description: "Write bug reports as Markdown, as one HTML page or as JUnit XML",
  examples: [
    "norec report findings.jsonl > bugs.md",
    "norec report findings.jsonl --html > bugs.html",
  ],
  operand: FINDINGS_OPERAND,
  flags: {
    format: {
      value: "FORMAT",
      suggests: Object.keys(FORMATS),
      description: "markdown (default), html or junit",
    },
    html: { description: "The same as --format html" },
    out: {
      value: "FILE",
      description:
        "Write the report to this file; a name that ends in .html or .xml implies its format",
    },
  },
  async run({ flags, operands }) {
    const implied = flags.html ? "html" : formatOfName(flags.out);
    const report = choiceOf(
      FORMATS,
      flags.format?.replace(/^md$/i, "markdown") ?? implied,
      "format",
    );
    if (flags.html && report !== htmlReport)
      throw new UsageError(`--html contradicts --format ${flags.format}`);
    const given = inputsOf("report", operands);
    const inputs = [...given, ...variantFilesBeside(given)];
    refuseHarmfulOutputs([{ subject: "--out", path: flags.out, writes: "text" }], inputs);

    const bugs = new Bugs();
    for await (const finding of streamFindings(inputs, warn)) bugs.add(finding);
    const pieces = report(bugs.list(await loadGrouping()));
    if (flags.out) writePieces(flags.out, pieces);
    else await printPieces(pieces);
    return ExitStatus.clean;
  },
});
