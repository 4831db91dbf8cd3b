/** A signature is a hash of what a reduced case needs. */

import type { Needs } from "./needs.ts";

/** It goes up with each change to the reducer or to `causeOf` that changes what a case needs. */
export const SIGNATURE_RULES = 2;

/** The shape counts only where little else tells wrong results apart. */
function tellingShape({ symptom, blamed, main, shape }: Needs): string[] {
  if (!symptom.startsWith("logic")) return [];
  const namesJoin = main.some((kind) => kind.endsWith("-join"));
  return shape.filter((part) => (part === "join" ? !blamed && !namesJoin : main.length === 0));
}

export function causeOf(needs: Needs): string[] {
  const { symptom, blamed, main, minor, typing } = needs;
  const kinds = [...main, ...tellingShape(needs)];
  if (blamed) return [symptom, blamed, ...[...kinds, ...typing].sort()];
  const always = ["index", "null", ...typing];
  const telling = minor.filter((kind) => main.length < 2 || always.includes(kind));
  return [symptom, ...[...kinds, ...telling].sort()];
}

export function signatureOf(dialect: string, cause: readonly string[]): string {
  return new Bun.CryptoHasher("sha256")
    .update([dialect, ...cause].join("\n"))
    .digest("hex")
    .slice(0, 16);
}
