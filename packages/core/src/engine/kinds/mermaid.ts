import type { Outcome } from '../../errors/outcome.ts';
import { writeOwn } from '../../io/console.ts';
import type { ActionOf, Settings } from '../../plan/plan.ts';
import { orderTasks } from '../../plan/task-order.ts';

/** Prints a graph as a Mermaid flowchart. A silent task is left out, and its dependants point to its needs. */
export async function printMermaid({ tasks }: ActionOf<'graph'>, { targets }: Settings): Promise<Outcome> {
  const shownNeeds = new Map<number, Set<number>>();
  const lines = ['flowchart LR'];
  for (const index of orderTasks(tasks, targets)) {
    const { name, needs, silent } = tasks[index]!;
    const shown = new Set(needs.flatMap((need) => (tasks[need]!.silent ? [...shownNeeds.get(need)!] : need)));
    shownNeeds.set(index, shown);
    if (silent) continue;
    // Mermaid reads #…; as a character's code, so a lone # is safe.
    const label = name.replace(/["<>&;`\p{Cc}]/gu, (char) => `#${char.codePointAt(0)};`);
    lines.push(`  t${index}["${label}"]`, ...[...shown].map((need) => `  t${need} --> t${index}`));
  }
  await writeOwn(1, `${lines.join('\n')}\n`);
  return 0;
}
