import { dialectAt } from "../../src/dialects/registry.ts";
import { openConnection } from "../../src/engine/connection.ts";

export async function connectTo(address, mode = undefined) {
  return openConnection(await dialectAt(address), address, mode);
}
