/** Finds the cause of a crash in what a process wrote to standard error. */

export interface LastWords {
  /** One line that says what went wrong, and where. */
  readonly message: string;
  /** The same without the values that differ from one case to the next. */
  readonly gist?: string;
}

type Reader = (stderr: string) => LastWords | undefined;

const LONGEST_MESSAGE = 500;
const COLOUR = new RegExp(`${String.fromCharCode(0x1b)}\\[[\\d;]*m`, "g");
/**
 * A panic that cannot unwind into C is followed by another, in Rust's own library, that says only
 * so.
 */
const SECOND_PANIC = /\/panicking\.rs:/;
/** The frames of a sanitizer and of the C library, above the one that went wrong. */
const RUNTIME_FRAME = /^(_|operator |(mem|str)[a-z]+$|(m|c|re)alloc$|(free|abort|raise)$)/;

function lastMatch(text: string, pattern: RegExp): RegExpExecArray | undefined {
  return [...text.matchAll(pattern)].at(-1);
}

/** Without quoted text, addresses, process ids and other numbers. */
function withoutValues(text: string): string {
  return text.replace(/"[^"]*"|(?<!\w)'[^']*'|-?\w*\d\w*/g, "_").slice(0, LONGEST_MESSAGE);
}

/** The folders of a source file depend on where the engine was built. */
function withoutFolders(place: string): string {
  return place.replace(/^.*[/\\]/, "");
}

function described(heading: string, detail = ""): LastWords {
  if (!detail) return { message: heading, gist: heading };
  return { message: `${heading}: ${detail}`, gist: `${heading}: ${withoutValues(detail)}` };
}

/** Before Rust 1.73 the message came first, in quotes. */
function rustPanic(stderr: string): LastWords | undefined {
  const forms = [
    /panicked at (?<place>\S+:\d+):\d+:\r?\n(?<text>.*)/g,
    /panicked at '(?<text>[\s\S]*?)', (?<place>\S+:\d+):\d+$/gm,
  ];
  const panics = forms.flatMap((form) => [...stderr.matchAll(form)]);
  const panic = panics.findLast(({ groups }) => !SECOND_PANIC.test(groups?.place ?? ""));
  const { place, text = "" } = (panic ?? panics.at(-1))?.groups ?? {};
  if (!place) return undefined;
  const [firstLine] = text.split("\n");
  return described(`panicked at ${withoutFolders(place)}`, firstLine);
}

/** As glibc writes it, and then as musl, the BSDs and macOS do. */
function assertion(stderr: string): LastWords | undefined {
  const message = /^.*?(\w+: Assertion .* failed)/m.exec(stderr)?.[1];
  if (message) return { message };
  const other = lastMatch(stderr, /Assertion failed: (.*?)(?:, file .*| \(\S+: \w+: \d+\))?$/gm);
  return other && described(`Assertion failed: ${other[1]}`);
}

function uncaughtException(stderr: string): LastWords | undefined {
  const thrown =
    lastMatch(stderr, /throwing an instance of '(.*)'(?:\s+what\(\): +(.*))?/g) ??
    lastMatch(stderr, /uncaught exception of type (\S+?)(?:: (.*))?$/gm);
  if (thrown) return described(`uncaught ${thrown[1]}`, thrown[2]);
  const bare = lastMatch(stderr, /^(?:terminate called .*|pure virtual method called)/gm);
  return bare && described(bare[0]);
}

/** The first function of a stack trace that is the engine's. */
function culpritIn(report: string): string | undefined {
  const frames = [...report.matchAll(/^\s*#\d+ (?:0x\w+ in )?(?!0x)([^\s(]+)/gm)];
  return frames.map(([, name = ""]) => name).find((name) => !RUNTIME_FRAME.test(name));
}

function sanitizerReport(stderr: string): LastWords | undefined {
  const start = lastMatch(stderr, /(?:ERROR|WARNING): (\w+Sanitizer): (.*)/g);
  const summary = lastMatch(stderr, /SUMMARY: ((?!Undefined)\w+Sanitizer): (\S+)(?:.* in (\S+))?/g);
  const [, tool, headline = ""] = start ?? summary ?? [];
  if (!tool) return undefined;
  const problem = headline.replace(/(?: on | at | \(|: | 0x).*/, "");
  const culprit = culpritIn(stderr.slice(start?.index)) ?? summary?.[3];
  return described(`${tool}: ${withoutValues(problem)}${culprit ? ` in ${culprit}` : ""}`);
}

function heapOrStackDamage(stderr: string): LastWords | undefined {
  const guard = lastMatch(stderr, /\*\*\* (.+ detected) \*\*\*/g);
  if (guard) return described(guard[1] as string);
  const allocator = lastMatch(
    stderr,
    /^(?:\w+\(\): .*|double free or corruption.*|corrupted (?:size|double-linked) .*|Fatal glibc error: .*)/gm,
  );
  // Which of its checks notices the damage depends on the layout of the heap.
  return allocator && { message: allocator[0], gist: "the heap is damaged" };
}

function undefinedBehaviour(stderr: string): LastWords | undefined {
  const [, place, text] = lastMatch(stderr, /^(\S+:\d+):\d+: runtime error: (.*)/gm) ?? [];
  return place ? described(`undefined behaviour at ${withoutFolders(place)}`, text) : undefined;
}

/** Go, Zig, Rust's runtime and most logging libraries say it in one of these words. */
function fatalLine(stderr: string): LastWords | undefined {
  const words = /\b(?:panic|fatal|abort|assert|check failed|unreachable|memory allocation of)/i;
  const line = stderr.split("\n").findLast((one) => words.test(one));
  return line ? { message: line.trim(), gist: withoutValues(line.trim()) } : undefined;
}

/**
 * Causes come before what they lead to: a sanitizer also reports the abort after a failed
 * assertion.
 */
const READERS: readonly Reader[] = [
  rustPanic,
  assertion,
  uncaughtException,
  sanitizerReport,
  heapOrStackDamage,
  undefinedBehaviour,
  fatalLine,
];

export function lastWordsIn(stderr: string): LastWords | undefined {
  const plain = stderr.replace(COLOUR, "");
  for (const read of READERS) {
    const words = read(plain);
    if (words) return { ...words, message: words.message.slice(0, LONGEST_MESSAGE) };
  }
  return undefined;
}
