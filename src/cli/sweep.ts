import { loadCampaign } from "../campaign/config/load.ts";
import { identified } from "../dialects/open.ts";
import { dialectAt } from "../dialects/registry.ts";
import { ExitStatus, UsageError } from "../errors.ts";
import { command } from "./command.ts";
import { CAMPAIGN_FLAG, TARGET_FLAGS } from "./flags.ts";
import { addressesOf } from "./sessions.ts";
import { note } from "./streams.ts";

export default command({
  description: "Drop the scratch space that killed runs left on a server",
  examples: ["norec sweep norec.toml", 'norec sweep --target "$SERVER_URL"'],
  operand: { name: "campaign", description: "A campaign file whose targets are swept" },
  flags: { target: TARGET_FLAGS.target, plugin: TARGET_FLAGS.plugin, ...CAMPAIGN_FLAG },
  async run({ flags, operands: [file = flags.campaign] }) {
    if (!file && !flags.target) throw new UsageError("sweep needs --target or a campaign file");
    for (const given of addressesOf(await loadCampaign(file, flags))) {
      const address = await identified(given);
      const dropped = (await (await dialectAt(address)).sweep?.(address.target)) ?? [];
      const what = dropped.length > 0 ? `dropped ${dropped.join(", ")}` : "nothing was left behind";
      note(`${address.target.name}: ${what}`);
    }
    return ExitStatus.clean;
  },
});
