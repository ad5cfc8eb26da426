import { $ } from 'pipewright/script';

export const run = () => $`/bin/true`;
export const text = () => $`/bin/echo hi`.text();
