import { printable } from "../input/printable.ts";
import { redact } from "../input/redact.ts";
import { systemErrorText } from "../input/text.ts";

const BATCH_CHARACTERS = 1 << 16;

let readerLeft = false;
let silenced = false;

/** Nothing is written from now on. */
export function silence(): void {
  readerLeft = true;
  silenced = true;
}

export function isSilenced(): boolean {
  return silenced;
}

function written(stream: NodeJS.WriteStream, text: string): Promise<Error | null | undefined> {
  return new Promise((resolve) => stream.write(text, resolve));
}

/** Waits for a slow reader. Gives false once the reader has closed the pipe, which is no error. */
export async function print(text: string): Promise<boolean> {
  const error = readerLeft ? undefined : await written(process.stdout, text);
  if (!error) return !readerLeft;
  if ((error as { code?: string }).code !== "EPIPE")
    throw new Error(`standard output cannot be written: ${systemErrorText(error)}`);
  readerLeft = true;
  return false;
}

/** Joins many small pieces into few large ones. */
export function* batched(pieces: Iterable<string>): Generator<string> {
  let batch = "";
  for (const piece of pieces) {
    batch += piece;
    if (batch.length < BATCH_CHARACTERS) continue;
    yield batch;
    batch = "";
  }
  if (batch) yield batch;
}

export function note(message: string): void {
  if (!silenced) process.stderr.write(`${printable(redact(message))}\n`);
}

export function warn(message: string): void {
  note(`norec: warning: ${message}`);
}

export async function flush(): Promise<void> {
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => stream.writable && written(stream, "")),
  );
}
