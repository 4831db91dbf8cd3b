import { version } from "../../package.json";
import { DEFAULT_LIMITS } from "../campaign/campaign.ts";
import { DEFAULT_DIALECT } from "../dialects/registry.ts";
import { newRunId } from "../engine/address.ts";

export async function versionLine(): Promise<string> {
  const { name } = DEFAULT_DIALECT;
  const target = { name, dialect: name, setup: [], expectedErrors: [] };
  const session = await DEFAULT_DIALECT.connect(target, {
    limits: DEFAULT_LIMITS,
    runId: newRunId(),
  });
  await session.close();
  return `norec ${version} (embedded ${name} ${session.engine.version}, Bun ${Bun.version})\n`;
}
