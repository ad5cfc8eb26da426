import { type Builder, cmd } from 'pipewright';

export const one: Builder = cmd`/bin/true`;
