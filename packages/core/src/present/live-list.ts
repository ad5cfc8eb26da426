import { ignore } from '../errors/thrown.ts';
import type { Overlay } from '../io/console.ts';
import { drawOverlay, hideOverlay, showOverlay } from '../io/console.ts';
import { now } from '../os/host/clock.ts';
import { isWindows, isWorker } from '../os/host/platform.ts';
import { startTimer } from '../os/host/timers.ts';
import { isInBackground } from '../os/trees/process-table.ts';
import { isTerminalTaken } from './terminal-turns.ts';

const FRAME_MS = 80;
/** It erases from the second column, since some terminals save the screen to scrollback on an erase from the top left. */
const ERASE_BELOW = '\r\x1b[2K\x1b[C\x1b[J\r';

/**
 * Lines that are redrawn below the scrolling output. The cursor rests at their top, so erasing them counts nothing, and
 * cannot reach other lines after a resize or a suspension.
 */
export class LiveList implements Overlay {
  readonly #render: (frame: number) => string[];
  #cancelFrame = ignore;
  #isDrawn = false;
  #mayBeInBackground = true;

  private constructor(render: (frame: number) => string[]) {
    this.#render = render;
  }

  /** Gives undefined if the terminal already shows a live list. */
  static open(render: (frame: number) => string[]): LiveList | undefined {
    const list = new LiveList(render);
    if (!showOverlay(list)) return undefined;
    list.#listen('on');
    list.#drawLater();
    return list;
  }

  close(): void {
    this.#cancelFrame();
    this.#listen('off');
    hideOverlay();
  }

  erase(): void {
    if (this.#isDrawn) this.#write('');
  }

  #drawLater(): void {
    const draw = (): void => {
      this.#drawLater();
      this.#mayBeInBackground &&= isInBackground();
      if (this.#mayBeInBackground || isTerminalTaken()) return;
      const lines = this.#render(Math.floor(now() / FRAME_MS));
      // Wrapping is off meanwhile, so that a character wider than we thought cannot add a line.
      this.#write(`\x1b[?7l${lines.join('\n')}\n\x1b[?7h\x1b[${lines.length}A`);
    };
    this.#cancelFrame = startTimer(FRAME_MS, draw, false);
  }

  #write(text: string): void {
    this.#isDrawn = text !== '';
    drawOverlay(ERASE_BELOW + text);
  }

  #listen(method: 'on' | 'off'): void {
    if (!isWindows && !isWorker) process[method]('SIGTSTP', this.#suspend);
  }

  readonly #suspend = (): void => {
    // Behind a wrapper such as npm, the shell may have the terminal back already.
    if (!isInBackground()) this.erase();
    this.#isDrawn = false;
    this.#mayBeInBackground = true;
    this.#listen('off');
    // This suspends the process, and returns only after SIGCONT.
    if (process.listenerCount('SIGTSTP') === 0) process.kill(process.pid, 'SIGTSTP');
    this.#listen('on');
  };
}
