/** Reads the columns of a result. A nested value becomes the text of a literal. */

import { type Pointer, read, toArrayBuffer } from "bun:ffi";
import { quoteString } from "../../sql/build.ts";
import type { Cell } from "../../sql/rows.ts";
import { decimalCell } from "../standard.ts";
import { Handle, type Library, type Returned, takeString } from "./library.ts";

type Decode = (data: Pointer, row: number) => Cell;

export interface Column {
  readonly cell: (row: number) => Cell;
  /** Its text is no string, and needs no quotes inside another value. */
  readonly nested: boolean;
}

const Type = {
  decimal: 19,
  enum: 23,
  list: 24,
  struct: 25,
  map: 26,
  union: 28,
  array: 33,
} as const;
const INLINE_BYTES = 12;
const MS_A_DAY = 86_400_000;

function bytes(data: Pointer, row: number): Uint8Array {
  const length = read.u32(data, 16 * row);
  if (length === 0) return new Uint8Array();
  const start = length <= INLINE_BYTES ? data + 16 * row + 4 : read.ptr(data, 16 * row + 8);
  return new Uint8Array(toArrayBuffer(start as Pointer, 0, length)).slice();
}

/** One that is infinite, or beyond the years of a `Date`, stays a number. */
function moment(ms: number, length: number, raw: bigint): Cell {
  const text = new Date(ms).toJSON();
  return text?.length === 24 ? text.slice(0, length).replace("T", " ") : raw;
}

function timestamp(data: Pointer, row: number): Cell {
  const micros = read.i64(data, 8 * row);
  const fraction = ((micros % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const whole = moment(Number((micros - fraction) / 1000n), 19, micros);
  if (fraction === 0n || typeof whole !== "string") return whole;
  return `${whole}.${String(fraction).padStart(6, "0")}`;
}

function date(data: Pointer, row: number): Cell {
  const days = read.i32(data, 4 * row);
  return moment(days * MS_A_DAY, 10, BigInt(days));
}

function interval(data: Pointer, row: number): Cell {
  const [months, days] = [read.i32(data, 16 * row), read.i32(data, 16 * row + 4)];
  return `${months} months ${days} days ${read.i64(data, 16 * row + 8)} microseconds`;
}

const bigint: Decode = (data, row) => read.i64(data, 8 * row);
const hugeint: Decode = (data, row) =>
  (read.i64(data, 16 * row + 8) << 64n) + read.u64(data, 16 * row);

/** By the numbers of `duckdb_type`. Times, UUIDs and bits are given as they are stored. */
const DECODERS: Readonly<Record<number, Decode>> = {
  1: (data, row) => BigInt(read.u8(data, row)),
  2: (data, row) => BigInt(read.i8(data, row)),
  3: (data, row) => BigInt(read.i16(data, 2 * row)),
  4: (data, row) => BigInt(read.i32(data, 4 * row)),
  5: bigint,
  6: (data, row) => BigInt(read.u8(data, row)),
  7: (data, row) => BigInt(read.u16(data, 2 * row)),
  8: (data, row) => BigInt(read.u32(data, 4 * row)),
  9: (data, row) => read.u64(data, 8 * row),
  10: (data, row) => read.f32(data, 4 * row),
  11: (data, row) => read.f64(data, 8 * row),
  12: timestamp,
  13: date,
  14: bigint,
  15: interval,
  16: hugeint,
  17: (data, row) => Buffer.from(bytes(data, row)).toString(),
  18: bytes,
  20: bigint,
  21: bigint,
  22: bigint,
  27: hugeint,
  29: bytes,
  30: bigint,
  31: timestamp,
  32: (data, row) => BigInt.asUintN(128, hugeint(data, row) as bigint),
  35: bytes,
  39: bigint,
};
const UNREAD: Decode = () => "a value of an unknown type";

function scaled(units: bigint, scale: number): Cell {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, "0");
  const point = digits.length - scale;
  return decimalCell(`${units < 0n ? "-" : ""}${digits.slice(0, point)}.${digits.slice(point)}0`);
}

function member({ cell, nested }: Column, row: number): string {
  const value = cell(row);
  if (value === null) return "NULL";
  if (value instanceof Uint8Array) return `unhex('${value.toHex()}')`;
  return typeof value === "string" && !nested ? quoteString(value) : String(value);
}

function listOf(child: Column, start: number, length: number): string {
  return `[${Array.from({ length }, (_, at) => member(child, start + at)).join(", ")}]`;
}

function nestedDecoder(library: Library, vector: Pointer, type: Pointer, id: number): Decode {
  if (id === Type.array) {
    const child = columnOf(library, library.duckdb_array_vector_get_child(vector));
    const size = library.duckdb_array_type_array_size(type);
    return (_, row) => listOf(child, row * size, size);
  }
  if (id === Type.list || id === Type.map) {
    const child = columnOf(library, library.duckdb_list_vector_get_child(vector));
    return (data, row) => listOf(child, read.u32(data, 16 * row), read.u32(data, 16 * row + 8));
  }
  const fields = Array.from({ length: library.duckdb_struct_type_child_count(type) }, (_, at) => ({
    name: quoteString(takeString(library, library.duckdb_struct_type_child_name(type, at))),
    column: columnOf(library, library.duckdb_struct_vector_get_child(vector, at)),
  }));
  return (_, row) =>
    `{${fields.map(({ name, column }) => `${name}: ${member(column, row)}`).join(", ")}}`;
}

function plainDecoder(library: Library, vector: Pointer, type: Pointer, id: number): Decode {
  if (id === Type.decimal) {
    const units = DECODERS[library.duckdb_decimal_internal_type(type)] ?? UNREAD;
    const scale = library.duckdb_decimal_scale(type);
    return (data, row) => scaled(units(data, row) as bigint, scale);
  }
  if (id !== Type.enum) return DECODERS[id] ?? UNREAD;
  const position = DECODERS[library.duckdb_enum_internal_type(type)] ?? UNREAD;
  return (data, row) =>
    withType(library, vector, (own) =>
      takeString(library, library.duckdb_enum_dictionary_value(own, position(data, row) as bigint)),
    );
}

function withType<T>(library: Library, vector: Pointer, use: (type: Pointer) => T): T {
  const type = library.duckdb_vector_get_column_type(vector) as Pointer;
  const result = use(type);
  library.duckdb_destroy_logical_type(Handle.of(type));
  return result;
}

const NESTED: readonly number[] = [Type.list, Type.struct, Type.map, Type.union, Type.array];

/** It can be read until its chunk is destroyed. */
export function columnOf(library: Library, given: Returned): Column {
  const vector = given as Pointer;
  const data = library.duckdb_vector_get_data(vector) as Pointer;
  const validity = library.duckdb_vector_get_validity(vector);
  return withType(library, vector, (type) => {
    const id = library.duckdb_get_type_id(type);
    const nested = NESTED.includes(id);
    const decode = (nested ? nestedDecoder : plainDecoder)(library, vector, type, id);
    const isNull = (row: number): boolean =>
      validity !== null && (read.u8(validity, row >> 3) & (1 << (row & 7))) === 0;
    return { nested, cell: (row) => (isNull(row) ? null : decode(data, row)) };
  });
}
