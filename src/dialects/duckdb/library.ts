/** The part of DuckDB's C interface that every release from 1.1 has. */

import { CString, dlopen, type Pointer } from "bun:ffi";
import { messageOf, UsageError } from "../../errors.ts";

const SYMBOLS = {
  duckdb_library_version: { args: [], returns: "ptr" },
  duckdb_create_config: { args: ["ptr"], returns: "i32" },
  duckdb_set_config: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  duckdb_destroy_config: { args: ["ptr"], returns: "void" },
  duckdb_open_ext: { args: ["ptr", "ptr", "ptr", "ptr"], returns: "i32" },
  duckdb_close: { args: ["ptr"], returns: "void" },
  duckdb_connect: { args: ["ptr", "ptr"], returns: "i32" },
  duckdb_disconnect: { args: ["ptr"], returns: "void" },
  duckdb_free: { args: ["ptr"], returns: "void" },
  duckdb_query: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  duckdb_destroy_result: { args: ["ptr"], returns: "void" },
  duckdb_result_error: { args: ["ptr"], returns: "ptr" },
  duckdb_destroy_data_chunk: { args: ["ptr"], returns: "void" },
  duckdb_data_chunk_get_size: { args: ["ptr"], returns: "u32" },
  duckdb_data_chunk_get_column_count: { args: ["ptr"], returns: "u32" },
  duckdb_data_chunk_get_vector: { args: ["ptr", "u64"], returns: "ptr" },
  duckdb_vector_get_column_type: { args: ["ptr"], returns: "ptr" },
  duckdb_vector_get_data: { args: ["ptr"], returns: "ptr" },
  duckdb_vector_get_validity: { args: ["ptr"], returns: "ptr" },
  duckdb_list_vector_get_child: { args: ["ptr"], returns: "ptr" },
  duckdb_array_vector_get_child: { args: ["ptr"], returns: "ptr" },
  duckdb_struct_vector_get_child: { args: ["ptr", "u64"], returns: "ptr" },
  duckdb_destroy_logical_type: { args: ["ptr"], returns: "void" },
  duckdb_get_type_id: { args: ["ptr"], returns: "i32" },
  duckdb_decimal_scale: { args: ["ptr"], returns: "u8" },
  duckdb_decimal_internal_type: { args: ["ptr"], returns: "i32" },
  duckdb_enum_internal_type: { args: ["ptr"], returns: "i32" },
  duckdb_enum_dictionary_value: { args: ["ptr", "u64"], returns: "ptr" },
  duckdb_array_type_array_size: { args: ["ptr"], returns: "u32" },
  duckdb_struct_type_child_count: { args: ["ptr"], returns: "u32" },
  duckdb_struct_type_child_name: { args: ["ptr", "u64"], returns: "ptr" },
} as const;

/** The 64-bit words of a `duckdb_result`. */
export const RESULT_WORDS = 6;
const REGISTER_ARGUMENTS = 6;

/**
 * Two functions take a result by value, which bun:ffi has no way to say. The x86-64 convention of
 * Unix copies it to the stack, where arguments go once the registers are full. The others pass its
 * address.
 */
const ON_STACK = process.arch === "x64" && process.platform !== "win32";
const BY_VALUE = ON_STACK
  ? Array<"u64">(REGISTER_ARGUMENTS + RESULT_WORDS).fill("u64")
  : (["ptr"] as const);
const FILLERS = Array<number>(REGISTER_ARGUMENTS).fill(0);

type Symbols = ReturnType<typeof dlopen<typeof SYMBOLS>>["symbols"];

export interface Library extends Symbols {
  readonly nextChunk: (result: BigUint64Array) => Pointer | null;
  readonly returnType: (result: BigUint64Array) => number;
}

function byValue<Value>(symbol: unknown): (result: BigUint64Array) => Value {
  const call = symbol as (...args: unknown[]) => Value;
  return (result) => (ON_STACK ? call(...FILLERS, ...result) : call(result.slice()));
}

export function loadLibrary(path: string): Library {
  try {
    const { symbols } = dlopen(path, {
      ...SYMBOLS,
      duckdb_fetch_chunk: { args: BY_VALUE, returns: "ptr" },
      duckdb_result_return_type: { args: BY_VALUE, returns: "i32" },
    });
    return {
      ...symbols,
      nextChunk: byValue(symbols.duckdb_fetch_chunk),
      returnType: byValue(symbols.duckdb_result_return_type),
    };
  } catch (error) {
    throw new UsageError(`${path} cannot be loaded as a DuckDB library: ${messageOf(error)}`);
  }
}

/** Where the library leaves a pointer, or finds the one that it is to free. */
export class Handle {
  readonly slot = new BigUint64Array(1);

  static of(pointer: Pointer): BigUint64Array {
    return BigUint64Array.of(BigInt(pointer));
  }

  get pointer(): Pointer {
    return Number(this.slot[0]) as Pointer;
  }
}

export function toC(text: string): Buffer {
  return Buffer.from(`${text}\0`);
}

/** What a function that returns a pointer gives. */
export type Returned = Pointer | bigint | null;

export function fromC(pointer: Returned): string {
  return pointer ? new CString(pointer as Pointer).toString() : "";
}

/** For a string that the caller owns. */
export function takeString(library: Library, pointer: Returned): string {
  const text = fromC(pointer);
  library.duckdb_free(pointer);
  return text;
}
