import { secretsAmong } from '../text/secret-names.ts';
import { hideEverywhere, Secrets } from '../text/secrets.ts';
import { latesIn, plansIn } from './late.ts';
import type { Plan, Settings } from './plan.ts';

function settingsIn(root: Plan): Settings[] {
  return root.height === 1 && latesIn(root).length === 0
    ? [root.settings]
    : [...plansIn(root)].map(({ settings }) => settings);
}

/** The secrets declared anywhere in a tree. */
export function secretsIn(root: Plan): readonly string[] {
  return settingsIn(root).flatMap(({ secrets }) => secrets ?? []);
}

/** Adds what a tree declares, and the secrets among the variables that it sets. */
export function learnSecrets(root: Plan, secrets: Secrets): Secrets {
  for (const settings of settingsIn(root)) {
    if (settings.secrets) secrets.add(settings.secrets);
    for (const layer of settings.env ?? []) if ('vars' in layer) secrets.notice(secretsAmong(layer.vars));
  }
  return secrets;
}

/** All that must be hidden when a tree is shown outside a run. */
export function secretsOf(root: Plan): Secrets {
  hideEverywhere(secretsAmong(process.env));
  return learnSecrets(root, new Secrets([]));
}
