import type { Pointer } from "bun:ffi";
import type { Failure, Limits, Outcome } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { bytesIn, type Row } from "../../sql/rows.ts";
import { OVERFLOW } from "../overflow.ts";
import { fromC, Handle, type Library, RESULT_WORDS, takeString, toC } from "./library.ts";
import { columnOf } from "./vectors.ts";

/** With the first four, no statement reaches a file or an extension. */
export const CONFIGURATION = {
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
  temp_directory: "",
  enable_external_access: "false",
  memory_limit: "256MB",
  threads: "1",
};

const CHANGED_ROWS = 1;
const KIND = /^([A-Za-z ]+?) Error: /;
/** What follows these shows the statement again, a stack or advice. */
const AFTERWORD = /\n+(?:LINE \d+:|This error signals|Stack Trace|\t?Candidate)[\s\S]*/;
const INVALIDATED = /^FATAL Error: Failed: database has been invalidated/;

function failureOf(text: string): Failure {
  const code = KIND.exec(text)?.[1] ?? "Unknown";
  const message = text.replace(AFTERWORD, "").trim();
  if (INVALIDATED.test(text)) return { failure: "rejected", code: "Invalidated", message };
  const failure = code === "INTERNAL" || code === "FATAL" ? "error" : "rejected";
  // The type in brackets changes as a case shrinks.
  const gist = code === "Invalid type" ? message.replace(/ \[.*\]/, "") : undefined;
  return { failure, code, message, gist };
}

/** An empty database in memory, or a file read-only. */
export class Database {
  private readonly database = new Handle();
  private readonly connection = new Handle();
  private readonly result = new BigUint64Array(RESULT_WORDS);

  constructor(
    private readonly library: Library,
    file?: string,
  ) {
    const [config, error] = [new Handle(), new Handle()];
    const settings = { ...CONFIGURATION, ...(file && { access_mode: "READ_ONLY" }) };
    library.duckdb_create_config(config.slot);
    const refused = Object.entries(settings).find(
      ([name, value]) => library.duckdb_set_config(config.pointer, toC(name), toC(value)) !== 0,
    );
    const path = file ? toC(file) : null;
    const failed =
      refused ?? library.duckdb_open_ext(path, this.database.slot, config.pointer, error.slot);
    library.duckdb_destroy_config(config.slot);
    if (refused) throw new TargetError(`DuckDB refuses the setting ${refused[0]}`);
    if (failed) throw new TargetError(takeString(library, error.pointer));
    library.duckdb_connect(this.database.pointer, this.connection.slot);
  }

  execute(sql: string, limits: Limits): Outcome {
    const { library, result } = this;
    const failed = library.duckdb_query(this.connection.pointer, toC(sql), result) !== 0;
    const outcome = failed
      ? failureOf(fromC(library.duckdb_result_error(result)))
      : this.fetch(limits);
    library.duckdb_destroy_result(result);
    return outcome;
  }

  reconnect(): void {
    this.library.duckdb_disconnect(this.connection.slot);
    this.library.duckdb_connect(this.database.pointer, this.connection.slot);
  }

  close(): void {
    this.library.duckdb_disconnect(this.connection.slot);
    this.library.duckdb_close(this.database.slot);
  }

  private fetch(limits: Limits): Outcome {
    const { library, result } = this;
    const rows: Row[] = [];
    let bytes = 0;
    for (let chunk = library.nextChunk(result); chunk; chunk = library.nextChunk(result)) {
      for (const row of this.take(chunk)) {
        bytes += bytesIn(row);
        if (rows.push(row) > limits.rows || bytes > limits.bytes) return OVERFLOW;
      }
    }
    if (library.returnType(result) !== CHANGED_ROWS) return { rows, changes: rows.length };
    return { rows: [], changes: Number(rows[0]?.[0] ?? 0) };
  }

  private take(chunk: Pointer): Row[] {
    const { library } = this;
    const columns = Array.from(
      { length: library.duckdb_data_chunk_get_column_count(chunk) },
      (_, at) => columnOf(library, library.duckdb_data_chunk_get_vector(chunk, at)),
    );
    const rows = Array.from({ length: library.duckdb_data_chunk_get_size(chunk) }, (_, row) =>
      columns.map(({ cell }) => cell(row)),
    );
    library.duckdb_destroy_data_chunk(Handle.of(chunk));
    return rows;
  }
}
