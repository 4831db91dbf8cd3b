/**
 * Integers are `bigint` and floats `number` where values carry their own type. Other engines may
 * give text for all.
 */
export type Cell = null | bigint | number | string | Uint8Array;
export type Row = readonly Cell[];
