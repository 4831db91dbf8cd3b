/** Hides the passwords of URLs and connection strings, even of those that are too broken to parse. */
export function redact(text: string): string {
  return text
    .replace(/(\/\/[^\s/:]*):[^\n]*@/g, "$1:***@")
    .replace(/(^|["=\s])([\w.:/-]{0,200}?\w):(?!\/)[^\s"]+@/g, "$1$2:***@")
    .replace(/(password|pwd)=[^\s&"]+/gi, "$1=***");
}
