/** A signature is a hash of what a reduced case needs. */

import type { Needs } from "./needs.ts";

export function causeOf({ symptom, blamed, main, minor, typing }: Needs): string[] {
  if (blamed) return [symptom, blamed, ...[...main, ...typing].sort()];
  const always = ["index", "null", ...typing];
  const telling = minor.filter((kind) => main.length < 2 || always.includes(kind));
  return [symptom, ...[...main, ...telling].sort()];
}

export function signatureOf(dialect: string, cause: readonly string[]): string {
  return new Bun.CryptoHasher("sha256")
    .update([dialect, ...cause].join("\n"))
    .digest("hex")
    .slice(0, 16);
}
