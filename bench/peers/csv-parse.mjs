import { createReadStream } from 'node:fs';
import { parse } from 'csv-parse';

export async function sumRows(path) {
  let sum = 0;
  for await (const { size, note } of createReadStream(path).pipe(parse({ columns: true })))
    sum += Number(size) + note.length;
  return sum;
}
