/** The names of scratch databases and schemas. They tell the run, so that runs can share a server. */

const SCRATCH = /^norec_([a-z\d]+)_[a-f\d]{8}$/;

export function newScratchName(runId: string): string {
  return `norec_${runId}_${crypto.getRandomValues(new Uint8Array(4)).toHex()}`;
}

/** Whether `newScratchName` could have given the name: for this run or, without one, for any. It needs no quoting. */
export function isScratchName(name: string, runId?: string): boolean {
  const owner = SCRATCH.exec(name)?.[1];
  return owner !== undefined && (runId === undefined || owner === runId);
}
