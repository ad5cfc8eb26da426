// What the `pipewright` command needs. It must not load the parser.
export { watchForUncaught } from './uncaught.ts';
