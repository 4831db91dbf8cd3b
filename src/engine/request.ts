import type { Outcome } from "./dialect.ts";

/** A statement in a batch. It has its outcome once the batch was sent. */
export class Request {
  private answer: Outcome | undefined = undefined;

  constructor(readonly sql: string) {}

  get outcome(): Outcome {
    if (!this.answer) throw new Error(`this statement has not been sent: ${this.sql}`);
    return this.answer;
  }

  settle(outcome: Outcome | undefined): this {
    this.answer = outcome;
    return this;
  }
}

export function settleAll(requests: readonly Request[], outcomes: readonly Outcome[]): void {
  for (let at = 0; at < requests.length; at++) requests[at]?.settle(outcomes[at]);
}
