/** Splits a stream into JSON objects, which need have no newline or anything else between them. */
export class JsonObjects {
  private readonly reader: ReadableStreamDefaultReader<Uint8Array>;
  private readonly decoder = new TextDecoder();
  private text = "";
  private scanned = 0;
  private depth = 0;
  private inString = false;

  constructor(stream: ReadableStream<Uint8Array>) {
    this.reader = stream.getReader() as ReadableStreamDefaultReader<Uint8Array>;
  }

  /** The text of the next object, other text if that comes first, or nothing at the end. */
  async next(): Promise<string | undefined> {
    for (;;) {
      const end = this.scan();
      if (end !== undefined) {
        const object = this.text.slice(0, end).trim();
        this.text = this.text.slice(end);
        this.scanned = 0;
        return object;
      }
      const { value } = await this.reader.read();
      if (!value) return undefined;
      this.text += this.decoder.decode(value, { stream: true });
    }
  }

  private scan(): number | undefined {
    const { text } = this;
    while (this.scanned < text.length) {
      const character = text[this.scanned++] as string;
      if (this.inString) {
        if (character === "\\") this.scanned++;
        else this.inString = character !== '"';
      } else if (character === "{") this.depth++;
      else if (this.depth === 0) {
        if (character.trim() !== "") return text.length;
      } else if (character === '"') this.inString = true;
      else if (character === "}" && --this.depth === 0) return this.scanned;
    }
    return undefined;
  }
}
