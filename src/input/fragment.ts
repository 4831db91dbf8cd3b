const FINDING_START = '{"format":';
const WHOLE_STRING = /"(?:[^"\\]|\\.)*"/g;
/**
 * Whatever may be missing from the last member: the rest of a word or a number, a value, or a whole
 * member.
 */
const ENDINGS = ["", "0", ":0", '"":0', ..."rue ue e alse lse se ull ll l".split(" ")];

function parses(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * Whether a line is what a killed run leaves behind: the start of a finding, valid as far as it
 * goes.
 */
export function isCutOffFinding(line: string): boolean {
  if (line.includes("\n") || !FINDING_START.startsWith(line.slice(0, FINDING_START.length)))
    return false;
  const [structure = "", openString] = line.replace(WHOLE_STRING, "").split('"');
  const closers: string[] = [];
  for (const mark of structure) {
    if (mark === "{" || mark === "[") closers.push(mark === "{" ? "}" : "]");
    else if (mark === "}" || mark === "]") closers.pop();
  }
  const end = closers.reverse().join("");
  // A string may be cut inside an escape, which digits or a second backslash complete.
  const stringEndings = openString === undefined ? [""] : ['0000"', '\\"'];
  return stringEndings.some((quote) =>
    ENDINGS.some((ending) => parses(line + quote + ending + end)),
  );
}
