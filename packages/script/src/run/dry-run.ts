// A dry run follows the script as a real run does. Commands that could change something are printed instead, and what they
// would have given is unknown from then on.

import { isAbsolute, relative } from 'node:path';
import { ignore, printable, quote, writeOwn } from '@pipewright/core/internal';
import { adviceOnReadOnly, explainDryRunEnd, showText, toRoughShell } from '@pipewright/core/sh';
import { showPlanned } from '../print/show.ts';
import { shownChanges } from '../state/environment.ts';
import type { Unit } from '../state/rehearsal.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { NotKnown } from '../state/unknown.ts';
import type { Node } from '../tree/tree.ts';

/** Each of these is one line of the plan, if any part of it belongs there. */
const ONE_LINE = /^(simple|pipeline|condition|arithmetic|background)$/;

export function* rehearse(shell: Shell, node: Node, run: () => Steps<number>): Steps<number> {
  const dry = shell.dry!;
  const unit = dry.open(node, settingOf(shell));
  try {
    return yield* run();
  } catch (thrown) {
    if (thrown instanceof NotKnown && shell.place === node) {
      dry.lastCauses = unit.causes;
      if (node.kind === 'simple') dry.show();
    }
    throw thrown;
  } finally {
    // A line with no text yet is that of the node's own words or redirections.
    if (ONE_LINE.test(node.kind) ? dry.hasOwnLines(unit) : dry.hasBlankLine(unit)) printWhole(shell, node);
    dry.units.pop();
  }
}

/** Prints the node that is being run, in the place of the lines of its parts. */
export function printWhole({ dry, run }: Shell, node: Node): void {
  const unit = dry!.units.findLast((each) => each.node === node);
  if (!unit || dry!.isExploring) return;
  const text = showPlanned(node, run.given, unit.known, run.scope.job.secrets.hide);
  dry!.replace(unit, unit.setting(text, node.kind));
}

export function* printSettled({ dry, region }: Shell): Steps<void> {
  const text = dry!.takeText();
  if (text) yield region.withinGrace(writeOwn(1, text).catch(ignore), 0);
}

/** Says where the dry run ends, and what would let it go on. */
export function* endDryRun(shell: Shell): Steps<void> {
  const { dry, run, place } = shell;
  const wanted = [...dry!.lastCauses];
  if (!shell.isTemplate) {
    const advice = adviceOnReadOnly(wanted, true);
    const reason = 'as the rest depends on a command that was not run';
    dry!.note(
      `The dry run ends in line ${place!.line} of ${printable(place!.source.name!)}, ${reason}.${advice ? ` ${advice}.` : ''}`,
    );
  }
  yield* printSettled(shell);
  if (shell.isTemplate && !dry!.settings.isCaptured)
    yield explainDryRunEnd('this template', { commands: wanted }, run.scope);
}

/** Adds the directory, the variables and the name, as the lines of other builders have them. A file's `export` is a line itself. */
function settingOf(shell: Shell): Unit['setting'] {
  const { hide } = shell.run.scope.job.secrets;
  const { shown, base } = shell.dry!.settings;
  const changes = shell.isTemplate && !shell.dry!.isExploring ? shownChanges(shell) : [];
  const { directory } = shell;
  return (line, kind) => {
    const layers = (shown.env ?? []).map((layer) => ('vars' in layer ? layer.vars : {}));
    const all: (typeof layers)[0] = { ...Object.assign({}, ...layers), ...Object.fromEntries(changes) };
    const vars = Object.entries(all).filter(([, text]) => typeof text !== 'string' || !shell.isUnknown(text));
    const set = vars.flatMap(([name, text]) =>
      text === undefined ? [] : `${name}=${showText(text, hide, (plan) => toRoughShell(plan, hide))}`,
    );
    const unset = vars.flatMap(([name, text]) => (text === undefined ? name : []));
    const cwd = directory.find();
    const dir = shell.isUnknown(cwd)
      ? ''
      : relative(base, cwd).startsWith('..') || !isAbsolute(cwd)
        ? cwd
        : relative(base, cwd);
    const steps = [
      dir && `cd ${quote(hide(dir.replace(/^(?![./]|\w:)/, './')))}`,
      unset.length > 0 && `unset ${unset.join(' ')}`,
      set.length > 0 && kind !== 'simple' && `export ${set.join(' ')}`,
    ].filter(Boolean);
    const [first = '', ...documents] = line.split('\0');
    const command = kind === 'simple' ? [...set, first].join(' ') : first;
    const whole =
      steps.length > 0 ? `(${steps.join(' && ')} && ${kind === 'chain' ? `{ ${command}; }` : command})` : command;
    return [shown.name === undefined ? whole : `${whole}  # ${printable(hide(shown.name))}`, ...documents].join('\n');
  };
}
