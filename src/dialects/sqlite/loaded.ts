import { CString, dlopen, type Pointer, toArrayBuffer } from "bun:ffi";
import type { Limits, Outcome } from "../../engine/dialect.ts";
import { messageOf, UsageError } from "../../errors.ts";
import { bytesIn, type Cell, type Row } from "../../sql/rows.ts";
import { OVERFLOW } from "../overflow.ts";
import { failureFor, type Library, type SqliteConnection } from "./connection.ts";

const SYMBOLS = {
  sqlite3_open_v2: { args: ["ptr", "ptr", "i32", "ptr"], returns: "i32" },
  sqlite3_close: { args: ["ptr"], returns: "i32" },
  sqlite3_prepare_v2: { args: ["ptr", "ptr", "i32", "ptr", "ptr"], returns: "i32" },
  sqlite3_step: { args: ["ptr"], returns: "i32" },
  sqlite3_finalize: { args: ["ptr"], returns: "i32" },
  sqlite3_errmsg: { args: ["ptr"], returns: "ptr" },
  sqlite3_column_count: { args: ["ptr"], returns: "i32" },
  sqlite3_column_type: { args: ["ptr", "i32"], returns: "i32" },
  sqlite3_column_int64: { args: ["ptr", "i32"], returns: "i64" },
  sqlite3_column_double: { args: ["ptr", "i32"], returns: "f64" },
  sqlite3_column_text: { args: ["ptr", "i32"], returns: "ptr" },
  sqlite3_column_blob: { args: ["ptr", "i32"], returns: "ptr" },
  sqlite3_column_bytes: { args: ["ptr", "i32"], returns: "i32" },
  sqlite3_initialize: { args: [], returns: "i32" },
  sqlite3_config: { args: ["i32", "i32"], returns: "i32" },
} as const;
/** A library need not export it. The mask is as wide as any version may read it. */
const TEST_SYMBOLS = {
  sqlite3_test_control: { args: ["i32", "ptr", "u64"], returns: "i32" },
} as const;

type Api = ReturnType<typeof dlopen<typeof SYMBOLS>>["symbols"] &
  Partial<ReturnType<typeof dlopen<typeof TEST_SYMBOLS>>["symbols"]>;

const Step = { row: 100, done: 101 } as const;
const Type = { integer: 1, float: 2, text: 3, blob: 4 } as const;
const Open = { readOnly: 0x1, create: 0x6, noMutex: 0x8000 } as const;
const TESTCTRL_OPTIMIZATIONS = 15;
const CONFIG_MEMSTATUS = 9;
const MASK_COMMAND = ".testctrl optimizations ";

/**
 * SQLite is given the array and never a kept address, which would not stop the collector from
 * freeing it.
 */
const handleBuffer = new Uint32Array(2);
const sqlBuffer = Buffer.alloc(1 << 16);

function lastHandle(): Pointer {
  return ((handleBuffer[0] as number) + (handleBuffer[1] as number) * 2 ** 32) as Pointer;
}

function readCell(api: Api, statement: Pointer, column: number): Cell {
  switch (api.sqlite3_column_type(statement, column)) {
    case Type.integer:
      return api.sqlite3_column_int64(statement, column);
    case Type.float:
      return api.sqlite3_column_double(statement, column);
    case Type.text: {
      const start = api.sqlite3_column_text(statement, column);
      const length = api.sqlite3_column_bytes(statement, column);
      if (!start || length === 0) return "";
      const text = new CString(start, 0, length).toString();
      // Decoding makes different invalid sequences look alike, so their bytes go along.
      return text.includes("\uFFFD")
        ? `${text} (${new Uint8Array(toArrayBuffer(start, 0, length)).toHex()})`
        : text;
    }
    case Type.blob: {
      const start = api.sqlite3_column_blob(statement, column);
      const length = api.sqlite3_column_bytes(statement, column);
      return start && length > 0
        ? new Uint8Array(toArrayBuffer(start, 0, length)).slice()
        : new Uint8Array();
    }
    default:
      return null;
  }
}

class LoadedConnection implements SqliteConnection {
  private readonly database: Pointer;

  constructor(
    private readonly api: Api,
    private readonly limits: Limits,
    file: string | undefined,
  ) {
    const flags = Open.noMutex | (file ? Open.readOnly : Open.create);
    const code = api.sqlite3_open_v2(
      Buffer.from(`${file ?? ":memory:"}\0`),
      handleBuffer,
      flags,
      null,
    );
    this.database = lastHandle();
    if (code !== 0) throw new Error(this.lastError());
  }

  execute(sql: string): Outcome {
    const { api, database } = this;
    if (sql.startsWith(MASK_COMMAND)) {
      api.sqlite3_test_control?.(
        TESTCTRL_OPTIMIZATIONS,
        database,
        Number(sql.slice(MASK_COMMAND.length)),
      );
      return { rows: [] };
    }
    const buffer =
      sql.length * 3 < sqlBuffer.length ? sqlBuffer : Buffer.alloc(Buffer.byteLength(sql) + 1);
    const length = buffer.write(sql);
    // SQLite copies the text unless the length includes a terminator.
    buffer[length] = 0;
    const code = api.sqlite3_prepare_v2(database, buffer, length + 1, handleBuffer, null);
    if (code !== 0) return failureFor(code, this.lastError());
    const statement = lastHandle();
    if (!statement) return { rows: [] };
    const outcome = this.fetchRows(statement);
    api.sqlite3_finalize(statement);
    return outcome;
  }

  close(): void {
    this.api.sqlite3_close(this.database);
  }

  private fetchRows(statement: Pointer): Outcome {
    const { api, limits } = this;
    const rows: Row[] = [];
    let bytes = 0;
    let code = api.sqlite3_step(statement);
    const width = code === Step.row ? api.sqlite3_column_count(statement) : 0;
    for (; code === Step.row; code = api.sqlite3_step(statement)) {
      const row: Cell[] = [];
      for (let column = 0; column < width; column++) row.push(readCell(api, statement, column));
      bytes += bytesIn(row);
      if (rows.push(row) > limits.rows || bytes > limits.bytes) return OVERFLOW;
    }
    return code === Step.done ? { rows } : failureFor(code, this.lastError());
  }

  private lastError(): string {
    const message = this.api.sqlite3_errmsg(this.database);
    return message ? new CString(message).toString() : "";
  }
}

function testSymbols(path: string): Partial<Api> {
  try {
    return dlopen(path, TEST_SYMBOLS).symbols;
  } catch {
    return {};
  }
}

export function loadLibrary(path: string): Library {
  // Apple's arm64 passes variadic arguments on the stack, which bun:ffi cannot do.
  const variadic = !(process.platform === "darwin" && process.arch === "arm64");
  let api: Api;
  try {
    api = { ...dlopen(path, SYMBOLS).symbols, ...(variadic && testSymbols(path)) };
  } catch (error) {
    throw new UsageError(`${path} cannot be loaded as a SQLite library: ${messageOf(error)}`);
  }
  // Memory statistics take a lock on every allocation.
  if (variadic) api.sqlite3_config(CONFIG_MEMSTATUS, 0);
  // A build with SQLITE_OMIT_AUTOINIT, which SQLite recommends, does not do this by itself.
  const code = api.sqlite3_initialize();
  if (code !== 0) throw new UsageError(`${path}: sqlite3_initialize failed with code ${code}`);
  return {
    controllable: api.sqlite3_test_control !== undefined,
    open: (limits, file) => new LoadedConnection(api, limits, file),
  };
}
