import { file } from 'pipewright/streams';

export const topVisitors = async (path) => (await file(path).column(1).freq().first(10).column(2).toArray()).join(' ');
export const countMatches = (path) => file(path).match('" 404 ').countLines();
export const pickJSON = (path) => file(path).jq('select(.status == 404) | .path').countLines();
export const sortAll = (path) => file(path).sort().last(1).text();
export const countAll = (path) => file(path).freq().countLines();

export async function sumRows(path) {
  let sum = 0;
  for await (const { size, note } of file(path).rowsCSV()) sum += Number(size) + note.length;
  return sum;
}
