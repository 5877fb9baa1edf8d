/** Moves doubles in and out of DuckDB's vectors as bytes, many times quicker than a value at a time. */
import type { DuckDBDataChunk } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";

/** Of a DOUBLE column, NULL as NaN. */
export function readDoubles({ chunk, rowCount }: DuckDBDataChunk, column: number): Float64Array {
  const vector = duckdb.data_chunk_get_vector(chunk, column);
  if (duckdb.get_type_id(duckdb.vector_get_column_type(vector)) !== duckdb.Type.DOUBLE) {
    throw new TypeError("Only DOUBLE columns can be streamed.");
  }
  const values = new Float64Array(rowCount);
  new Uint8Array(values.buffer).set(duckdb.vector_get_data(vector, values.byteLength));
  const valid: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(rowCount / 64) * 8);
  if (valid) {
    for (let row = 0; row < rowCount; row++) {
      if (!(valid[row >> 3] & (1 << (row & 7)))) values[row] = NaN;
    }
  }
  return values;
}

/** Into a DOUBLE column, NaN as NULL. */
export function writeDoubles(
  { chunk }: DuckDBDataChunk,
  column: number,
  values: Float64Array,
): void {
  const vector = duckdb.data_chunk_get_vector(chunk, column);
  const own = values.slice();
  duckdb.copy_data_to_vector(vector, 0, own.buffer, 0, own.byteLength);
  if (!own.includes(NaN)) return;
  const valid = new Uint8Array(Math.ceil(own.length / 64) * 8);
  own.forEach((value, row) => (valid[row >> 3] |= Number(!Number.isNaN(value)) << (row & 7)));
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, valid.buffer, 0, valid.byteLength);
}
