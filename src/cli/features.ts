import { loadCampaign } from "../campaign/config/load.ts";
import { openEngine } from "../dialects/open.ts";
import { ExitStatus } from "../errors.ts";
import { featuresOf } from "../generate/features.ts";
import { command } from "./command.ts";
import { TARGET_FLAGS } from "./flags.ts";
import { addressesOf } from "./sessions.ts";
import { print } from "./streams.ts";

const { target, library, command: program, plugin } = TARGET_FLAGS;

export default command({
  description: "List the features of SQL that --disable can switch off",
  examples: ["norec features", 'norec features --target "$SERVER_URL"'],
  operand: { name: "campaign", description: "A campaign file whose targets are asked" },
  flags: { target, library, command: program, plugin },
  async run({ flags, operands: [file] }) {
    const descriptions = new Map<string, string>();
    for (const address of addressesOf(await loadCampaign(file, flags))) {
      const { session, grammar } = await openEngine(address);
      await session.close();
      for (const { name, about = "" } of featuresOf(grammar)) descriptions.set(name, about);
    }
    const names = [...descriptions.keys()].sort();
    const width = Math.max(...names.map(({ length }) => length)) + 2;
    const lines = names.map((name) => (name.padEnd(width) + descriptions.get(name)).trimEnd());
    await print(`${lines.join("\n")}\n`);
    return ExitStatus.clean;
  },
});
