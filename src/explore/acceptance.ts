/** How often the engine refuses the statements that have each feature and each operator. */

import type { Request } from "../engine/request.ts";
import type { Statement } from "../sql/tree.ts";
import { visit } from "../sql/walk.ts";
import { featuresIn } from "../triage/features.ts";

export interface Acceptance {
  /** The name of a feature, or the text of an operator. */
  readonly part: string;
  readonly isOperator: boolean;
  tried: number;
  refused: number;
  /** That of the last refusal. */
  message?: string;
}

function operatorsIn(statement: Statement): Set<string> {
  const texts = new Set<string>();
  visit(statement, (node) => {
    if ("form" in node && "operands" in node.form) texts.add(node.form.text);
  });
  return texts;
}

export class AcceptanceTally {
  private readonly printed = new Map<string, Statement>();
  private readonly parts = new Map<string, Acceptance>();

  get all(): Acceptance[] {
    return [...this.parts.values()];
  }

  /** Only statements that this has printed are counted. */
  noting(print: (statement: Statement) => string): typeof print {
    return (statement) => {
      const sql = print(statement);
      this.printed.set(sql, statement);
      return sql;
    };
  }

  count(batch: readonly Request[]): void {
    for (const { sql, outcome } of batch) {
      const statement = this.printed.get(sql);
      if (!statement) continue;
      this.printed.delete(sql);
      const message = outcome.failure === "rejected" ? outcome.message : undefined;
      for (const name of featuresIn(statement)) this.add(name, false, message);
      for (const text of operatorsIn(statement)) this.add(text, true, message);
    }
  }

  private add(part: string, isOperator: boolean, message: string | undefined): void {
    const entry = this.parts.get(part) ?? { part, isOperator, tried: 0, refused: 0 };
    this.parts.set(part, entry);
    entry.tried++;
    if (message === undefined) return;
    entry.refused++;
    entry.message = message;
  }
}
