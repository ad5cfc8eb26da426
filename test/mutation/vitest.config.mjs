import { ALIASES } from '../../scripts/build/code.mjs';

export default { test: { include: ['test/tasks/cache/{decision,key}.test.ts'], alias: ALIASES } };
