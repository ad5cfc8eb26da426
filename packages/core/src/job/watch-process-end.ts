import { ignore } from '../errors/thrown.ts';
import { watchHost } from '../os/host/signals.ts';
import { loadEngine, loadedEngine } from './start.ts';

/** From this moment on, the process runs its cleanups before it ends. A signal that comes while the engine loads waits for it. */
export function watchProcessEnd(): void {
  const engine = loadedEngine();
  if (engine) {
    engine.watchProcessEnd();
    return;
  }
  let heard: NodeJS.Signals | undefined;
  const unwatch = watchHost((signal) => {
    heard ??= signal;
  }, ignore);
  void loadEngine().then((loaded) => {
    loaded.watchProcessEnd();
    unwatch();
    if (heard) loaded.onSignal(heard);
  });
}
