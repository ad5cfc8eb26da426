import { $ } from 'pipewright/script';

const program: string = '/bin/true';
await $`${program}`;
