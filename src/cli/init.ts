import { writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import {
  BUILT_IN_NAMES,
  DEFAULT_DIALECT,
  loadDialects,
  requireDialect,
} from "../dialects/registry.ts";
import { SAMPLE_PLUGIN } from "../dialects/sample-plugin.ts";
import type { Dialect } from "../engine/dialect.ts";
import { ExitStatus, UsageError } from "../errors.ts";
import { systemErrorText } from "../input/text.ts";
import { command } from "./command.ts";
import { TARGET_FLAGS } from "./flags.ts";
import { DEFAULT_CAMPAIGN_FILE } from "./hints.ts";
import { note, print } from "./streams.ts";

function campaignText({ sampleTarget }: Dialect, plugins: readonly string[]): string {
  return `# A norec campaign. Flags override it, and "norec schema campaign" lists every key.
# Paths are relative to this file. A string may take a value from the environment as \${NAME}.

duration = "30s"
${plugins.length > 0 ? `plugins = ${JSON.stringify(plugins)}\n` : ""}# workers = 4                # default: one for each core
# seed = "nightly"           # default: random
# out = "findings.jsonl"     # also append findings here
# known = ["known.jsonl"]    # count these, but do not report them again

# Repeat this table to test several engines side by side.
[[targets]]
${sampleTarget.trimEnd()}
`;
}

const PLUGIN = "plugin";
const DEFAULT_PLUGIN_FILE = "my-engine.ts";

export default command({
  description: "Write a short, commented campaign file, or a plugin that runs",
  examples: [
    "norec init",
    `norec init ${DEFAULT_DIALECT.name} --stdout > nightly.toml`,
    "norec init plugin",
  ],
  operand: {
    name: "dialect",
    suggests: [...BUILT_IN_NAMES, PLUGIN],
    description: `One of ${BUILT_IN_NAMES.join(", ")}; or ${PLUGIN}`,
  },
  flags: {
    out: {
      value: "FILE",
      description:
        "The file to create (default norec.toml, or my-engine.ts); it is never overwritten",
    },
    stdout: { description: "Print it instead" },
    plugin: TARGET_FLAGS.plugin,
  },
  async run({ flags, operands: [name = DEFAULT_DIALECT.name] }) {
    const isPlugin = name === PLUGIN;
    const {
      out = isPlugin ? DEFAULT_PLUGIN_FILE : DEFAULT_CAMPAIGN_FILE,
      stdout,
      plugin = [],
    } = flags;
    const text = isPlugin
      ? SAMPLE_PLUGIN
      : campaignText(
          requireDialect(await loadDialects(plugin), name, "init"),
          plugin.map((path) => relative(dirname(out), path)),
        );
    if (stdout || out === "-") {
      await print(text);
      return ExitStatus.clean;
    }
    try {
      writeFileSync(out, text, { flag: "wx" });
    } catch (error) {
      const exists = (error as { code?: string }).code === "EEXIST";
      if (exists) throw new UsageError(`${out} exists already; use --out FILE or --stdout`);
      throw new UsageError(`${out} cannot be written: ${systemErrorText(error)}`);
    }
    note(`Wrote ${out}. Start it with: norec run ${isPlugin ? "--plugin " : ""}${out}`);
    return ExitStatus.clean;
  },
});
