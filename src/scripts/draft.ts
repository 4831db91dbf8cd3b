/** The text of a statement as it is put together from lines, from its first token to its last. */
export class Draft {
  /** The line that is being read. */
  text = "";
  private done = "";
  /** Spaces and comments, which count only if a token follows. */
  private gap = "";
  private copied = 0;
  private end = 0;

  get sql(): string {
    this.flush();
    return this.done;
  }

  startLine(text: string): void {
    this.flush();
    this.gap += `${this.text.slice(this.copied)}\n`;
    this.restart(text);
  }

  restart(text: string): void {
    this.text = text;
    this.copied = 0;
    this.end = 0;
  }

  /** The statement reaches at least to this position in the line. */
  extendTo(end: number): void {
    this.end = end;
  }

  replace(start: number, end: number, replacement: string): void {
    this.flush();
    this.gap += this.text.slice(this.copied, start) + replacement;
    if (replacement.trim() !== "") [this.done, this.gap] = [this.done + this.gap, ""];
    this.copied = end;
    this.end = end;
  }

  private flush(): void {
    if (this.end <= this.copied) return;
    this.done += this.gap + this.text.slice(this.copied, this.end);
    this.gap = "";
    this.copied = this.end;
  }
}
