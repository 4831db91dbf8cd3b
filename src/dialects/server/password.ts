/**
 * For a scratch account. It has every class of character that a server's policy may ask for, and
 * needs no escaping.
 */
export function newPassword(): string {
  return `Nn1-${crypto.getRandomValues(new Uint8Array(16)).toHex()}`;
}
