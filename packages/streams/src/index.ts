export type { Mapped } from './filters/callbacks.ts';
export type { ColumnsOptions } from './filters/columns.ts';
export type { CSVOptions } from './filters/csv.ts';
export type { JqOptions } from './filters/jq.ts';
export type { Pattern } from './filters/matching.ts';
export type { SortOptions } from './filters/ordering.ts';
export type { PathOptions } from './filters/paths.ts';
export type { MakeTransform } from './filters/transform-stream.ts';
export { HttpError } from './http/http-error.ts';
export type { Pipe } from './pipe/pipe.ts';
export type { Counts } from './pipe/sinks.ts';
export {
  args,
  confirm,
  echo,
  exec,
  file,
  findFiles,
  from,
  fromJSON,
  fromLines,
  fromReader,
  get,
  ifExists,
  listFiles,
  pipe,
  post,
  prompt,
  promptSecret,
  request,
  stdin,
} from './pipe/sources.ts';
export type { Fetch } from './stage-model/stage.ts';
export type { ForEachOptions } from './stages/exec.ts';
export type { TeeTarget } from './stages/tee.ts';
