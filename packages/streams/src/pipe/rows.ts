import { type CSVOptions, type Row, rowObjects } from '../filters/csv.ts';
import type { Chunks } from '../flow/flow.ts';
import { Resumption } from '../flow/resumption.ts';
import { byteFilter, type Run } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';
import { handOver } from './hand-over.ts';

/** The rows of `rowsCSV`. `runWith` runs the pipe with one more stage. */
export function rowsOf(
  options: CSVOptions,
  runWith: (make: (before: readonly Stage[]) => Stage) => Promise<unknown>,
): AsyncGenerator<Row> {
  return handOver<Row>(async (offer) => {
    let resumption: Resumption | undefined;
    // The loop cannot give rows back, so a retry skips those that it has had.
    const unseen = (rows: Row[]): Row[] =>
      resumption ? rows.filter((row) => resumption!.take(Buffer.from(JSON.stringify(row))).length > 0) : rows;

    await runWith((before) => {
      const read = rowObjects(options, before);
      async function* offerRows(chunks: Chunks, run: Run): Chunks {
        if (run.hasRetry) resumption ??= new Resumption();
        resumption?.beginAttempt();
        const passed: Buffer[] = [];
        for await (const rows of read(run.hasStdout ? copying(chunks, passed) : chunks, run)) {
          yield* passed.splice(0);
          if (rows.length > 0 && !(await offer(unseen(rows), run.context.signal))) return;
        }
      }
      return byteFilter('rowsCSV()', offerRows, { readsText: true, stopsUpstream: true });
    });
    if (resumption && !resumption.hasCaughtUp) throw resumption.mismatch();
  });
}

async function* copying(chunks: Chunks, copies: Buffer[]): Chunks {
  for await (const chunk of chunks) {
    copies.push(chunk);
    yield chunk;
  }
}
