import type { Failure } from "../engine/dialect.ts";
import type { Rejection } from "./summary.ts";

/** A plugin may give every error a code of its own. */
const MOST_KINDS = 200;
const OTHERS = "others";
const LONGEST_EXAMPLE = 2000;

function shortened(text: string): string {
  return text.length > LONGEST_EXAMPLE ? `${text.slice(0, LONGEST_EXAMPLE)} …` : text;
}

/**
 * Counts refused statements by their code and, where one code stands for many errors, by their
 * reason.
 */
export class RejectionTally {
  private readonly kinds = new Map<string, Rejection>();

  count(statement: string, { code, message, listing }: Failure): void {
    const example = { statement: shortened(statement), message: shortened(message) };
    this.add({ code, reason: listing?.reason, count: 1, example });
  }

  /** The shortest example is kept. */
  add(more: Rejection): void {
    const key = `${more.code} ${more.reason}`;
    const before = this.kinds.get(key);
    if (!before && this.kinds.size >= MOST_KINDS && more.code !== OTHERS) {
      this.add({ ...more, code: OTHERS, reason: undefined });
      return;
    }
    const keepsExample = before && before.example.statement.length <= more.example.statement.length;
    const count = more.count + (before?.count ?? 0);
    this.kinds.set(key, { ...(keepsExample ? before : more), count });
  }

  /** The most frequent first. */
  list(): Rejection[] {
    return [...this.kinds.values()].sort((a, b) => b.count - a.count);
  }

  clear(): void {
    this.kinds.clear();
  }
}
