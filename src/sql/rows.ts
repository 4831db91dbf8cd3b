/**
 * Integers are `bigint` and floats `number` where values carry their own type. Other engines may
 * give text for all.
 */
export type Cell = null | bigint | number | string | Uint8Array;
export type Row = readonly Cell[];

function sizeOf(cell: Cell): number {
  return typeof cell === "object" || typeof cell === "string" ? 8 + (cell?.length ?? 0) : 8;
}

export function bytesIn(row: Row): number {
  let bytes = 0;
  for (const cell of row) bytes += sizeOf(cell);
  return bytes;
}
