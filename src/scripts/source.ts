import { MIB } from "../input/limits.ts";
import type { Lexicon } from "../sql/tokens.ts";

const SPARE_PASSES = 4;
const SPARE_CHARACTERS = 4 * MIB;
/** What a line costs beside its characters. */
const LINE_COST = 48;

/** Bounds looking ahead, loops and variables together, which keeps the time linear. */
export class Budget {
  private left: number;

  constructor(length: number) {
    this.left = SPARE_PASSES * length + SPARE_CHARACTERS;
  }

  get spent(): boolean {
    return this.left <= 0;
  }

  /** Whether there was enough. */
  spend(characters: number): boolean {
    this.left -= characters + LINE_COST;
    return !this.spent;
  }
}

/** Lines, and the place that reading has reached in them. */
export class Source {
  row = 0;
  /** What is unread of the current line. */
  rest: string;
  atLineStart = true;
  delimiter = ";";

  constructor(
    readonly lines: readonly string[],
    readonly lexicon: Lexicon,
    readonly budget: Budget,
    /** For text that was taken out of markup: the line of the file that each row comes from. */
    readonly numbers?: readonly number[],
  ) {
    this.rest = lines[0] ?? "";
  }

  get done(): boolean {
    return this.row >= this.lines.length;
  }

  get line(): number {
    return this.lineOf(this.row);
  }

  lineOf(row: number): number {
    const within = Math.min(row, this.lines.length - 1);
    return this.numbers?.[within] ?? within + 1;
  }

  goTo(row: number, rest?: string): void {
    this.row = row;
    this.rest = rest ?? this.lines[row] ?? "";
    this.atLineStart = rest === undefined;
  }

  nextLine(): void {
    this.goTo(this.row + 1);
  }

  consume(characters: number): void {
    this.goTo(this.row, this.rest.slice(characters));
  }

  /** The first row from one on that passes a test, or the row after the last. */
  find(from: number, test: (line: string) => boolean): number {
    let row = from;
    while (row < this.lines.length && !test(this.lines[row] as string)) row++;
    return row;
  }

  /** Pays for reading some rows once more. */
  reread(from: number, to: number): boolean {
    for (let row = from; row <= to; row++) this.budget.spend(this.lines[row]?.length ?? 0);
    return !this.budget.spent;
  }
}
