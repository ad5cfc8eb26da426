import type { Scope } from '@pipewright/core/sh';
import type { Node, Part } from '../tree/tree.ts';
import { SkippedFiles } from './skipped-files.ts';
import { UNKNOWN } from './unknown.ts';

/** What an expansion gave: one text, or the items of a list. */
export interface Known {
  readonly texts: readonly string[];
  readonly isQuoted: boolean;
}

/** A command that is being run, and may turn out to be one that must be printed whole. */
export interface Unit {
  readonly node: Node;
  /** Its first line in the plan. */
  readonly start: number;
  readonly level: number;
  /** An expansion that gave different texts, or an unknown one, has null. */
  readonly known: Map<Part, Known | null>;
  /** The skipped commands that what it does not know came from. */
  readonly causes: Set<Words>;
  /** The directory and the variables, as they were before it. */
  readonly setting: (line: string, kind: Node['kind']) => string;
}

interface Line {
  /** Undefined until the command around it is printed. */
  text: string | undefined;
  level: number;
}

type Words = readonly string[];

/** What a dry run of a shell has learnt and will print. All its commands run one after another. */
export class Rehearsal {
  readonly settings: NonNullable<Scope['dryRun']>;
  readonly units: Unit[] = [];
  /** How many functions and sourced files deep it is. What they print is not part of the caller's line. */
  level = 0;
  /** It is trying a branch that a real run may not take, to see what that could change. */
  isExploring = false;
  readonly files: SkippedFiles;
  /** The skipped commands that the last unknown thing came from. */
  lastCauses: ReadonlySet<Words> = new Set();
  /** The same for each unknown variable. */
  readonly #causes = new Map<string, ReadonlySet<Words>>();
  readonly #lines: Line[] = [];
  #printed = 0;

  constructor(settings: NonNullable<Scope['dryRun']>, cwd: string) {
    this.settings = settings;
    this.files = SkippedFiles.of(settings.skipped.soFar, cwd);
  }

  get hasSkipped(): boolean {
    return this.settings.skipped.soFar.length > 0;
  }

  get lineCount(): number {
    return this.#lines.length;
  }

  textSince(start: number): string {
    return this.#lines
      .slice(start)
      .map(({ text }) => `${text}\n`)
      .join('');
  }

  dropSince(start: number): void {
    this.#lines.length = Math.max(start, this.#printed);
  }

  open(node: Node, setting: Unit['setting']): Unit {
    const unit = {
      node,
      start: this.#lines.length,
      level: this.level,
      known: new Map(),
      causes: new Set<Words>(),
      setting,
    };
    this.units.push(unit);
    return unit;
  }

  /** `linesBefore` is the count from before it. One that holds a command of the plan stays as it is written. */
  noteExpansion(
    part: Part,
    isQuoted: boolean,
    pieces: readonly { text: string; kind: string }[],
    linesBefore: number,
  ): void {
    const hasLines = this.#lines.length > linesBefore;
    if (hasLines) this.show();
    const texts = [''];
    for (const { text, kind } of pieces) {
      if (kind === 'break' || kind === 'gap') texts.push('');
      else texts[texts.length - 1] += text;
    }
    const hasUnknown = texts.some((text) => text.includes(UNKNOWN));
    // A variable may be known in part, as `"$@"` is in a function that runs its arguments.
    const isTelling = !hasUnknown || (part.kind === 'parameter' && texts.some((text) => text.replaceAll(UNKNOWN, '')));
    const known =
      hasLines || part.kind === 'process' || !isTelling ? null : { texts: pieces.length > 0 ? texts : [], isQuoted };
    if ((hasUnknown || !known) && part.kind === 'parameter') this.#addCauses(this.#causes.get(part.name) ?? []);
    for (const unit of this.units) {
      const before = unit.known.get(part);
      unit.known.set(part, before === undefined || before?.texts.join('\0') === known?.texts.join('\0') ? known : null);
    }
  }

  /** Says that the current command belongs in the plan. */
  show(): void {
    if (!this.isExploring) this.#lines.push({ text: undefined, level: this.level });
  }

  /** The same for one that may change something. */
  skip(words: Words): void {
    const unknownAt = words.findIndex((word) => word.includes(UNKNOWN));
    const known = unknownAt < 0 ? words : words.slice(0, unknownAt);
    this.settings.skipped.add(known);
    this.files.noteTold(known);
    if (!this.isExploring && unknownAt < 0) this.#addCauses([known]);
    this.show();
  }

  /** Says that the current command has made a variable unknown. */
  noteUnknown(name: string): void {
    this.#causes.set(name, new Set(this.units.at(-1)?.causes));
  }

  #addCauses(causes: Iterable<Words>): void {
    for (const unit of this.units) for (const words of causes) unit.causes.add(words);
  }

  hasOwnLines(unit: Unit): boolean {
    return this.#linesOf(unit).some(({ level }) => level === unit.level);
  }

  hasBlankLine(unit: Unit): boolean {
    return this.#linesOf(unit).some(({ level, text }) => level === unit.level && text === undefined);
  }

  #linesOf({ start }: Unit): Line[] {
    return this.#lines.slice(Math.max(start, this.#printed));
  }

  /** Puts one text in the place of a unit's own lines. */
  replace(unit: Unit, text: string): void {
    if (this.isExploring) return;
    const lines = this.#lines.splice(Math.max(unit.start, this.#printed));
    const first = lines.findIndex(({ level }) => level === unit.level);
    const others = lines.filter(({ level }) => level !== unit.level);
    others.splice(first < 0 ? others.length : first, 0, { text, level: unit.level });
    for (const line of others) this.#lines.push(line);
  }

  note(text: string): void {
    if (!this.isExploring) this.#lines.push({ text: `# ${text}`, level: -1 });
  }

  /** The lines that are settled and not yet printed. */
  takeText(): string {
    let text = '';
    for (let line = this.#lines[this.#printed]; line?.text !== undefined; line = this.#lines[++this.#printed])
      text += `${line.text}\n`;
    return text;
  }
}
