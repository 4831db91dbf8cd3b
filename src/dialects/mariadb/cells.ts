import { type FieldPacket, Types } from "mysql2";
import type { Cell } from "../../sql/rows.ts";
import { decimalCell } from "../standard.ts";

type Decoder = (bytes: Buffer) => Cell;

const BINARY_CHARACTER_SET = 63;
const INTEGERS = [Types.TINY, Types.SHORT, Types.INT24, Types.LONG, Types.LONGLONG, Types.YEAR];
const DECIMALS = [Types.DECIMAL, Types.NEWDECIMAL];
const FLOATS = [Types.FLOAT, Types.DOUBLE];
const TIMES = [Types.DATE, Types.NEWDATE, Types.DATETIME, Types.TIMESTAMP, Types.TIME];

export function decoderFor({ columnType = Types.NULL, characterSet }: FieldPacket): Decoder {
  if (INTEGERS.includes(columnType) || DECIMALS.includes(columnType))
    return (bytes) => decimalCell(bytes.toString("latin1"));
  if (FLOATS.includes(columnType)) return (bytes) => Number(bytes.toString("latin1"));
  if (characterSet === BINARY_CHARACTER_SET && !TIMES.includes(columnType))
    return (bytes) => new Uint8Array(bytes);
  return (bytes) => bytes.toString();
}
