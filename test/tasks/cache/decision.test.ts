import { describe, expect, test } from 'vitest';
import { candidatesFor, decide, fingerprintOf, whyItRuns } from '../../../packages/tasks/src/cache/decision/decide.ts';
import { OWNERSHIP, recordsOf, withStates } from '../../../packages/tasks/src/cache/decision/ownership.ts';
import {
  fateOfOldOutputs,
  isWhole,
  leftByKilledRun,
  resultOf,
  settle,
} from '../../../packages/tasks/src/cache/decision/settle.ts';
import { hashOutputs, keyBeside, keyInCi } from '../../../packages/tasks/src/cache/key/key.ts';
import { dir, file, input, owned, stored, storedFolder } from '../../support/outputs.ts';

const LATER = { stamp: { mtimeMs: 20 } };
const UNTRACKED = { git: 'untracked' };
const users = (...states) => ({ states, isUsers: true });
const statesOf = (outputs) => Object.fromEntries(outputs.map(({ name, state }) => [name, state]));
const namesOf = (outputs) => outputs.map(({ name, path }) => name ?? path);
const withEntry = (outputs, files, beside = []) => decide(outputs, [{ key: 'k', beside }], () => ({ files }));

/** For each state, a file `x` with the content `now`, and its record. */
const EXAMPLES = {
  own: [{}, 'now'],
  generated: [UNTRACKED, 'now'],
  updated: [{}, users('now')],
  edited: [{}, users('earlier')],
  ignored: [{}, 'earlier'],
  source: [UNTRACKED, 'earlier'],
};

// biome-ignore format: it is a table
describe.each([
  // state      role      before a run  entry differs  entry lacks  written      as before    unwritten
  ['own',       'result', 'remove',     'restore',     'restore',   'own',       'own',       'ignored'],
  ['generated', 'result', 'keep',       'restore',     'run',       'generated', 'generated', 'source'],
  ['updated',   'result', 'keep',       'restore',     'run',       'updated',   'updated',   'edited'],
  ['edited',    'beside', 'keep',       'run',         'run',       'updated',   'updated',   'edited'],
  ['ignored',   'beside', 'keep',       'restore',     'run',       'updated',   'own',       'ignored'],
  ['source',    'input',  'keep',       'run',         'fresh',     'source',    'generated', 'source'],
])('a file that is %s', (state, role, beforeRun, differs, lacks, written, asBefore, unwritten) => {
  const [more, record] = EXAMPLES[state];
  const before = () => owned([file('x', 'now', more)], { x: record });
  const after = (hash, stamp, buildsOnOld = false) => settle(before(), [file('x', hash, { ...more, ...stamp })], buildsOnOld);

  test('is recognised, and has its role', () => {
    expect(before()[0].state).toBe(state);
    expect(OWNERSHIP[state]).toMatchObject({ role, beforeRun });
  });

  test('meets an entry', () => {
    expect(withEntry(before(), [stored('x', 'now')]).action).toBe('fresh');
    expect(withEntry(before(), [stored('x', 'other')]).action).toBe(differs);
    expect(withEntry(before(), []).action).toBe(lacks);
    expect(withEntry(before(), [storedFolder('x')]).action).toBe(state === 'own' ? 'restore' : 'run');
  });

  test('meets a run, and the next look finds it as that run has left it', () => {
    const cells = [
      [after('other', LATER), written],
      [after(typeof record === 'string' ? record : record.states[0], LATER), asBefore],
      [after('now', LATER), state === 'ignored' ? written : state],
      [after('now'), unwritten],
      [after('now', {}, true), state],
    ];
    for (const [outputs, expected] of cells) {
      expect(outputs[0].state).toBe(expected);
      expect(withStates(outputs, recordsOf(outputs))[0].state).toBe(expected);
    }
  });

  test("is the user's if someone else has put it there", () => {
    const usual = more.git ? 'source' : 'ignored';
    expect(owned([file('x', 'now', { ...more, isForeign: true })], { x: record })[0].state).toBe(
      record.isUsers ? 'edited' : usual,
    );
    expect(after('now', { isForeign: true })[0].state).toBe(usual);
  });

  test('does not become own through a run beside a task with no cache, or through the entry of one', () => {
    const proven = recordsOf(before());
    expect(settle(before(), [file('x', 'other', { ...more, ...LATER })], false, proven)[0].state).toBe(written);
    const shared = (hash) => withEntry(before(), [stored('x', hash, { isShared: true })]);
    expect(shared('other').action).toBe(role === 'result' ? 'restore' : 'run');
    expect(withStates(before(), shared('now').records)[0].state === 'own').toBe(state === 'own');
  });

  test("is the user's once git tracks it", () => {
    expect(owned([file('x', 'now', { git: 'tracked' })], { x: record })[0].state).toBe('source');
    expect(after('other', { git: 'tracked' })[0].state).toBe('source');
  });
});

describe('the state of', () => {
  test('an ignored file that is an input by its name is source, unless the task left it', () => {
    const env = [file('x', 'now', { isInput: true })];
    expect([owned(env)[0].state, owned(env, { x: 'now' })[0].state]).toEqual(['source', 'own']);
    expect(withStates([file('x', 'now')], undefined)[0].state).toBe('ignored');
  });

  test('a file that was not read goes by its stamp', () => {
    const records = recordsOf(settle([], [file('x', undefined)], false));
    expect(withStates([file('x', 'now')], records)[0].state).toBe('own');
    expect(withStates([file('x', undefined)], records)[0].state).toBe('own');
    expect(withStates([file('x', 'now', LATER)], records)[0].state).toBe('ignored');
  });

  test('a folder depends on who made it, and on whether it is empty', () => {
    const outputs = owned([dir('made', UNTRACKED), dir('empty', { isEmptyFolder: true }), dir('full')], {
      made: 'folder',
    });
    expect(statesOf(outputs)).toEqual({ made: 'own', empty: 'ignored', full: 'folder' });
    expect(OWNERSHIP.folder).toMatchObject({ role: 'none', beforeRun: 'keep' });
    expect(withEntry([outputs[2]], []).action).toBe('fresh');
    expect(withEntry([outputs[2]], [stored('full', 'x')]).action).toBe('run');
    expect(withEntry([outputs[2]], [{ ...storedFolder('full'), mode: 0o700 }]).action).toBe('fresh');
  });
});

describe('decide', () => {
  test('lists what to remove, to write and to give another mode, and the record that follows', () => {
    const outputs = owned(
      [file('same', '1'), file('stale', '1'), file('other', '1'), file('mode', '1'), file('db', '1')],
      {
        same: '1',
        stale: '1',
        other: '1',
        db: users('1'),
      },
    );
    const files = [
      stored('same', '1'),
      stored('other', '2'),
      stored('mode', '1', { mode: 0o755 }),
      stored('db', '2'),
      stored('new', '2'),
    ];
    const { action, remove, write, setMode, records } = withEntry(outputs, files);
    expect({ action, remove: namesOf(remove), write: namesOf(write), setMode: namesOf(setMode) }).toEqual({
      action: 'restore',
      remove: ['stale'],
      write: ['other', 'db', 'new'],
      setMode: ['mode'],
    });
    const [one, two] = [{ states: ['1'] }, { states: ['2'] }];
    expect(Object.fromEntries(records)).toEqual({ same: one, other: two, mode: one, db: users('2'), new: two });
  });

  test('restores for a mode alone, and for one removal and one new file', () => {
    const outputs = owned([file('x', '1')], { x: '1' });
    expect(withEntry(outputs, [stored('x', '1', { mode: 0o755 })]).action).toBe('restore');
    expect(withEntry(outputs, [stored('y', '1')]).action).toBe('restore');
    expect(withEntry(outputs, [stored('x', '1', { mode: 0o755 }), stored('y', '1')]).action).toBe('restore');
  });

  test("never takes a user's file for the task's", () => {
    const outputs = owned([file('db', '1'), file('src', '1', UNTRACKED), file('old', '1')], {
      db: users(),
      src: '0',
      old: users(),
    });
    const { records } = withEntry(outputs, [stored('db', '1'), stored('src', '1')], [outputs[2]]);
    expect(Object.fromEntries(records)).toEqual({ db: users('1'), src: { states: ['0'] }, old: users() });
  });

  test('keeps a file that the entry was made beside, unless the entry needs its place', () => {
    const outputs = owned([file('mine', '1')]);
    expect(withEntry(outputs, [], outputs)).toMatchObject({ action: 'fresh', beside: outputs, records: new Map() });
    expect(withEntry(outputs, [storedFolder('mine')], outputs).action).toBe('run');
  });

  test('neither restores nor records what an entry of version 0.1 only kept', () => {
    const kept = [stored('x', '1', { isKept: true })];
    expect(withEntry([], kept).action).toBe('run');
    expect(withEntry(owned([file('x', '1')]), kept)).toMatchObject({ action: 'fresh', records: new Map() });
  });

  test('takes the first entry that fits, and else says what was wrong', () => {
    const entries = { unfit: { files: [] }, good: { files: [stored('x', '1')] } };
    const entryOf = (key) => (key === 'damaged' ? JSON.parse('{') : entries[key]);
    const among = (...keys) =>
      decide(
        owned([file('x', '1')]),
        keys.map((key) => ({ key, beside: [] })),
        entryOf,
      );
    expect(among('none', 'damaged', 'unfit', 'good').entry).toBe(entries.good);
    expect(among('none')).toEqual({ action: 'run' });
    const why = (miss, isForced = false) => whyItRuns(miss, isForced, undefined, new Map());
    expect(why(among('unfit', 'none'))).toBe("its entry cannot be used: x is not the task's own");
    expect(why(among('none'))).toBe('it has not run here before');
    expect(why(among('unfit'), true)).toBe('it is forced');
  });
});

test('the candidates are the key, the key beside the files of the user, those from CI, and those of version 0.2', () => {
  const outputs = owned([file('mine', '1'), file('changed', '1'), file('db', '1'), file('src', '1', UNTRACKED)], {
    changed: '0',
    db: users(),
  });
  const keys = (key, found, isInCi) =>
    candidatesFor(key, found, isInCi).map((each) => [each.key, ...namesOf(each.beside)]);
  expect(keys({ key: 'k' }, [], undefined)).toEqual([['k']]);
  expect(keys({ key: 'k' }, [], true)).toEqual([[keyInCi('k')]]);
  expect(keys({ key: 'k', formerKey: 'f' }, [], false)).toEqual([['k'], [keyInCi('k')], ['f'], [keyInCi('f')]]);
  expect(keys({ key: 'k' }, outputs, undefined)).toEqual([
    ['k'],
    [keyBeside('k', [outputs[0], outputs[2]]), 'mine', 'db'],
  ]);
});

test('with earlyCutoff, the outputs stand for a result, with the files of the user among them and behind their links', () => {
  const outputs = owned([file('mine', '1'), file('src', '2', UNTRACKED), file('socket', undefined, UNTRACKED)]);
  const state = { outputs, sources: new Map([input('src', '-2'), input('link/a', '-3')]) };
  const [key, beside, files] = [{ key: 'k', formerKey: 'f' }, [outputs[0]], [stored('made', '4')]];
  expect(fingerprintOf(key, state, beside, files, false)).toEqual({
    key: keyBeside('k', beside),
    formerKey: keyBeside('f', beside),
  });
  expect(fingerprintOf(key, state, beside, files, true)).toEqual({
    key: `${hashOutputs([...files, outputs[0].file, outputs[1].file])}-3`,
  });
});

describe('settle', () => {
  const added = () => [file('a', '1'), file('b', '1', UNTRACKED), file('.env', '1', { isInput: true })];

  test.each([
    ['nothing', [], {}, false],
    ['an ignored file', [file('x', '1')], {}, false],
    ['a stale output', [file('x', '1', UNTRACKED)], { x: users('1') }, false],
    ['a source', [file('y', '1'), file('x', '1', UNTRACKED)], {}, true],
    ['a committed output', [file('x', '1', { git: 'tracked' })], { x: '1' }, true],
  ])('whose new files are, beside %s', (_, outputs, records, areUsers) => {
    const expected = areUsers ? { b: 'source', '.env': 'source' } : { b: 'generated', '.env': 'own' };
    expect(statesOf(settle(owned(outputs, records), added(), false))).toEqual({ a: 'own', ...expected });
  });

  test('beside a task with no cache, a new ignored file is own only if it was so before', () => {
    const proven = new Map([
      ['a', { states: ['0'] }],
      ['b', users('0')],
    ]);
    const after = settle(
      [],
      [file('a', '1'), file('b', '1'), file('c', '1'), file('d', '1', UNTRACKED)],
      false,
      proven,
    );
    expect(statesOf(after)).toEqual({ a: 'own', b: 'updated', c: 'updated', d: 'generated' });
    const sharedIn = (isShared) => {
      const { files } = resultOf({ outputs: [], sources: new Map() }, { outputs: after, sources: new Map() }, isShared);
      return namesOf(files.filter((each) => each.isShared));
    };
    expect([sharedIn(true), sharedIn(undefined)]).toEqual([['b', 'c'], []]);
  });

  test.each([
    ['its time', file('x', '1', LATER)],
    ['its inode', file('x', '1', { stamp: { ino: 2 } })],
  ])('a file of which a run has changed only %s is written', (_, output) => {
    expect(settle(owned([file('x', '1')], { x: '1' }), [output], false)[0].state).toBe('own');
  });

  test.each([
    ['its time', file('x', '1', LATER), 'updated'],
    ['its time, where it was not read', file('x', undefined, LATER), 'updated'],
    ['its size, where it was not read', file('x', undefined, { stamp: { size: 2 } }), 'updated'],
    ['its content alone', file('x', '2'), 'updated'],
    ['its kind', file('x', undefined, { type: 'other' }), 'updated'],
    ['its ctime alone', file('x', '1', { stamp: { ctimeMs: 20 } }), 'ignored'],
    ['nothing, where it was not read', file('x', undefined), 'ignored'],
  ])('an ignored file of which a run has changed %s', (_, output, expected) => {
    expect(settle(owned([file('x', '1')]), [output], false)[0].state).toBe(expected);
  });

  test.each([
    ['its time', file('x', undefined, LATER), 'edited'],
    ['its size', file('x', undefined, { stamp: { size: 2 } }), 'updated'],
    ['its kind', file('x', undefined, { type: 'other' }), 'updated'],
  ])('an edited file of which a failed run has changed %s', (_, output, expected) => {
    expect(settle(owned([file('x', '1')], { x: users('0') }), [output], false)[0].state).toBe(expected);
  });

  test("a link or build info holds no work of the user's", () => {
    const before = owned([file('l', undefined, { type: 'link' }), file('a.tsbuildinfo', '1'), dir('d')]);
    const after = [file('l', '2'), file('a.tsbuildinfo', '2'), file('d', '2')];
    expect(statesOf(settle(before, after, false))).toEqual({ l: 'own', 'a.tsbuildinfo': 'own', d: 'own' });
  });

  test('a stale output is taken back when the task writes it, unless the user has changed it or git ignores it', () => {
    const stateAfter = (hash, more) =>
      settle(owned([file('x', hash, more)], { x: users('1') }), [file('x', '3', more)], false)[0].state;
    expect(stateAfter('1', UNTRACKED)).toBe('generated');
    expect(stateAfter('2', UNTRACKED)).toBe('source');
    expect(stateAfter('1', { isInput: true })).toBe('source');
  });

  test('follows a change of the ignore rules, and keeps the hash of what a failed run has not written', () => {
    const before = owned([file('a', '1', UNTRACKED), file('b', '1'), file('c', '1')], { a: '1', c: '1' });
    const after = settle(before, [file('a', undefined), file('b', '1', UNTRACKED), file('c', undefined, LATER)], true);
    expect(statesOf(after)).toEqual({ a: 'own', b: 'source', c: 'own' });
    expect(after.map((each) => each.file?.hash)).toEqual(['1', '1', undefined]);
  });

  test("a folder is the task's if it made it, emptied it or wrote into it", () => {
    const empty = { isEmptyFolder: true };
    const before = owned(
      [
        dir('own'),
        dir('emptied'),
        dir('empty', empty),
        dir('filled', empty),
        dir('holds'),
        file('holds/x', '1'),
        dir('into'),
        dir('into/sub'),
        file('was', '1'),
      ],
      { own: 'folder' },
    );
    const after = [
      dir('own'),
      dir('emptied', empty),
      dir('empty', empty),
      dir('filled'),
      dir('holds'),
      file('holds/x', '1'),
      dir('into'),
      dir('into/sub'),
      file('into/sub/x', '1'),
      dir('was'),
      dir('new'),
    ];
    const settled = settle(before, after, false);
    expect(namesOf(settled)).toEqual(namesOf(after));
    expect(statesOf(settled.filter(({ state }) => state !== 'own'))).toEqual({
      empty: 'ignored',
      filled: 'folder',
      holds: 'folder',
      'holds/x': 'ignored',
    });
  });
});

describe('the result of a run', () => {
  const state = (outputs, records, ...sources) => ({ outputs: owned(outputs, records), sources: new Map(sources) });
  const source = (hash, more = {}) =>
    state([file('x', hash, { ...UNTRACKED, ...more })], {}, input('x', hash, more.stamp));
  const generated = (hash) => state([file('x', hash, UNTRACKED)], { x: hash });
  const none = () => state([], {});

  test("has the task's files, and lists the user's ignored ones", () => {
    const { files, beside } = resultOf(none(), state([file('made', '1'), file('mine', '1')], { made: '1' }));
    expect([namesOf(files), namesOf(beside)]).toEqual([['made'], ['mine']]);
  });

  test.each([
    ['edited', source('1'), source('2'), true],
    ['added', none(), source('1'), true],
    ['removed', source('1'), none(), true],
    ['given a run bit', source('1'), { ...source('1'), sources: new Map([input('x', 'x1')]) }, true],
    ['made of an output', generated('1'), source('2'), true],
    ['written with the same text', source('1'), source('1', LATER), false],
    ['taken back by the task', source('1'), generated('2'), false],
    ['left behind by the task', generated('1'), source('1'), false],
  ])('tells a change from a change of hands, for a source that was %s', (_, before, after, expected) => {
    expect(resultOf(before, after).hasChangedSources).toBe(expected);
  });

  test('cannot have what is no file', () => {
    const after = { outputs: settle([], [file('socket', undefined, { type: 'other' })], false), sources: new Map() };
    expect(() => resultOf(none(), after)).toThrow('socket is no file, folder or link');
  });

  test("cannot have been written through a link of the user's", () => {
    const link = (more, records, ...sources) =>
      state([file('l', '1', { leadsOut: true, ...more })], records, ...sources);
    const problem = 'l is a link that the task did not make';
    expect(() => resultOf(none(), link({}, {}))).toThrow(problem);
    expect(() =>
      resultOf(
        link(UNTRACKED, {}, input('l/a', '1')),
        link(UNTRACKED, {}, input('b', '1'), input('l/a', '1', { mtimeMs: 20 })),
      ),
    ).toThrow(problem);
    expect(resultOf(none(), link(UNTRACKED, {}, input('b', '1'))).files).toEqual([]);
    expect(namesOf(resultOf(none(), link({}, { l: '1' }, input('l/a', '1'))).files)).toEqual(['l']);
  });
});

test('with clean: false, old outputs are kept apart once an input has gone, or if that is not known', () => {
  const parts = (...names) => new Map(names.map((name) => [name, '']));
  expect(fateOfOldOutputs(true, parts('file a'), parts())).toBe('removed');
  expect(fateOfOldOutputs(false, parts('file a'), undefined)).toBe('kept');
  expect(fateOfOldOutputs(false, parts('file a', 'variable A'), parts('file a'))).toBe('kept');
  expect(fateOfOldOutputs(false, parts('file a', 'file b'), parts('file a'))).toBe('kept apart');
  expect(fateOfOldOutputs(false, undefined, parts())).toBe('kept apart');
});

test('the last result is whole unless one of its files is missing or has changed', () => {
  const records = new Map([
    ['a', { states: ['1'] }],
    ['b', users()],
  ]);
  expect(isWhole(withStates([file('a', '1')], records), records)).toBe(true);
  expect(isWhole(withStates([file('a', '2')], records), records)).toBe(false);
  expect([isWhole([], records), isWhole([], undefined)]).toEqual([false, false]);
});

test('of what has appeared since a killed run began, only ignored files from its lifetime are its own', () => {
  const late = { stamp: { ctimeMs: 15 } };
  const outputs = owned(
    [
      file('mine', '1'),
      file('known', '1'),
      file('early', '1'),
      dir('folder'),
      file('late', '1', late),
      file('moved', '1', { isForeign: true }),
      dir('later', late),
      file('source', '1', UNTRACKED),
      file('added', '1', { git: 'tracked' }),
    ],
    { known: '1' },
  );
  const { proven, unproven } = leftByKilledRun(outputs, ['mine'], 15);
  expect(statesOf(proven)).toEqual({ early: 'own', folder: 'own' });
  expect(namesOf(unproven)).toEqual(['late', 'moved', 'source']);
});
