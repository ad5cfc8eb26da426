// Never run. The type checker reads this file, and fails if a line stops compiling or an expected error goes away.
import { cmd, Graph, type GraphBuilder } from 'pipewright';
import { Monorepo, type MonorepoBuilder, type MonorepoTask } from 'pipewright/tasks';

declare const fromUser: string;

// Task names are only suggestions, so graphs with different tasks still have one type, and any text is a target.
let graph = Graph({ a: cmd`true` });
graph = Graph({ b: cmd`true`, c: { needs: ['b'] } });
export const plainGraph: GraphBuilder = graph.withTargets(fromUser);
graph = plainGraph;

let repo = Monorepo({ build: { needs: ['^build', 'web#codegen', fromUser] } });
repo = Monorepo({ test: { cache: true } });
export const plainRepo: MonorepoBuilder = repo.withTargets(fromUser, 'lint:*');
repo = plainRepo;

declare const computed: Record<string, MonorepoTask>;
Monorepo(computed).withTargets('anything');

// @ts-expect-error This is turbo's name for needs.
Monorepo({ build: { dependsOn: ['^build'] } });
