import { cmd, forwardAll, forwardErr, forwardIn } from 'pipewright';

// With the streams that `$` gives to its commands.
export const run = () => cmd`/bin/true`.withStreams(forwardAll).run();
export const text = () => cmd`/bin/echo hi`.withStreams(forwardIn, forwardErr).text();
