const CONNECTION_TROUBLE = /^(ECONN|ENOENT|ETIMEDOUT|EPIPE|EAGAIN|EHOST|ENET|EADDRNOTAVAIL)/;
/** A resolver says "no such name" while a container is being replaced, so even that may pass. */
const NAME_TROUBLE = /^(DNS_|EAI_|ENOTFOUND|ENODATA|ESERVFAIL|EREFUSED|ETIMEOUT)/;

/** Whether an error is the network's or the resolver's, so that waiting may help. */
export function isNetworkTrouble(error: unknown): boolean {
  const { code = "", syscall } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  return syscall === "getaddrinfo" || CONNECTION_TROUBLE.test(code) || NAME_TROUBLE.test(code);
}
