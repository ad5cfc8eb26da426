export { BashFile } from './bash-file.ts';
export { exit, onExit, readOnly, secret } from './own-script.ts';
export { cd, env } from './place.ts';
export { $, type Running } from './run-now.ts';
export { type Interpolated, sh } from './sh.ts';
export { type SourceOptions, source } from './source.ts';
export { die } from './uncaught.ts';
