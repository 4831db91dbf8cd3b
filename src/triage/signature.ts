/** A signature is a hash of what a reduced case needs. */

import type { Needs } from "./needs.ts";

export function causeOf({ symptom, blamed, main, minor }: Needs): string[] {
  const kinds = blamed || main.length > 1 ? main : [...main, ...minor].sort();
  return [symptom, ...(blamed ? [blamed] : []), ...kinds];
}

export function signatureOf(dialect: string, cause: readonly string[]): string {
  return new Bun.CryptoHasher("sha256")
    .update([dialect, ...cause].join("\n"))
    .digest("hex")
    .slice(0, 16);
}
