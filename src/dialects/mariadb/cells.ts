import { type FieldPacket, Types } from "mysql2";
import type { Cell } from "../../sql/rows.ts";

type Decoder = (bytes: Buffer) => Cell;

const BINARY_CHARACTER_SET = 63;
const INTEGERS = [Types.TINY, Types.SHORT, Types.INT24, Types.LONG, Types.LONGLONG, Types.YEAR];
const DECIMALS = [Types.DECIMAL, Types.NEWDECIMAL];
const FLOATS = [Types.FLOAT, Types.DOUBLE];
const TIMES = [Types.DATE, Types.NEWDATE, Types.DATETIME, Types.TIMESTAMP, Types.TIME];

/** A decimal is a number where that loses no digit. Zeros at either end are a matter of display. */
function decimal(bytes: Buffer): Cell {
  const text = bytes
    .toString("latin1")
    .replace(/^(-?)0+(?=\d)/, "$1")
    .replace(/\.0+$|(\.\d*[1-9])0+$/, "$1");
  if (/^-?\d+$/.test(text)) return BigInt(text);
  return String(Number(text)) === text && !text.includes("e") ? Number(text) : text;
}

export function decoderFor({ columnType = Types.NULL, characterSet }: FieldPacket): Decoder {
  if (INTEGERS.includes(columnType) || DECIMALS.includes(columnType)) return decimal;
  if (FLOATS.includes(columnType)) return (bytes) => Number(bytes.toString("latin1"));
  if (characterSet === BINARY_CHARACTER_SET && !TIMES.includes(columnType))
    return (bytes) => new Uint8Array(bytes);
  return (bytes) => bytes.toString();
}
