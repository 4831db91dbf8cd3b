import { toJsonSchema } from "@valibot/to-json-schema";
import type { GenericSchema } from "valibot";
import { CampaignFileSchema } from "../campaign/config/schema.ts";
import { ExitStatus } from "../errors.ts";
import { FindingSchema } from "../findings/finding.ts";
import { SummarySchema } from "../findings/summary.ts";
import { choiceOf } from "../input/nearest.ts";
import { command } from "./command.ts";
import { print } from "./streams.ts";

const SCHEMAS: Readonly<Record<string, GenericSchema>> = {
  campaign: CampaignFileSchema,
  finding: FindingSchema,
  summary: SummarySchema,
};

export default command({
  description: "Print the JSON Schema of a campaign file, a finding or a summary",
  examples: ["norec schema campaign > campaign.schema.json"],
  operand: {
    name: "name",
    suggests: Object.keys(SCHEMAS),
    description: Object.keys(SCHEMAS).join(", "),
  },
  flags: {},
  async run({ operands: [name] }) {
    const { $schema, ...body } = toJsonSchema(choiceOf(SCHEMAS, name, "schema"));
    await print(
      `${JSON.stringify({ $schema, title: `norec ${name?.toLowerCase()}`, ...body }, null, 2)}\n`,
    );
    return ExitStatus.clean;
  },
});
