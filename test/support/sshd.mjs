import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const SSHD = '/usr/sbin/sshd';

export const hasSshd = existsSync(SSHD);

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return port;
}

/** A private server on the loopback interface, with keys and settings of its own. Its hosts are in `config`. */
export async function startSshd() {
  const dir = mkdtempSync(join(tmpdir(), 'pw-sshd-'));
  const at = (name) => join(dir, name);
  for (const key of ['host', 'user', 'wrong'])
    spawnSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', at(key)]);
  const [port, closedPort] = [await freePort(), await freePort()];
  // As a login script would, it prints a banner where the client asks for one.
  const login = `[ -z "$BANNER" ] || { echo welcome; printf 'last login' >&2; }; exec sh -c "$SSH_ORIGINAL_COMMAND"`;
  const server = [
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey ${at('host')}`,
    `AuthorizedKeysFile ${at('user.pub')}`,
    'PidFile none',
    'StrictModes no',
    'UsePAM no',
    'PasswordAuthentication no',
    'MaxSessions 100',
    'AcceptEnv BANNER',
    // With this PATH, a run of the tests among busybox's tools has them on the far side too.
    `SetEnv HOME=${dir} "PATH=${process.env.PATH}"`,
    `ForceCommand ${login}`,
  ];
  writeFileSync(at('sshd_config'), server.join('\n'));
  const client = `Host shared\nControlMaster auto\nControlPath ${at('master')}\nControlPersist 120
Host banner\nSetEnv BANNER=1\nHost refusing\nPort ${closedPort}\nHost stranger\nIdentityFile ${at('wrong')}
Host * !stranger\nIdentityFile ${at('user')}
Host *\nHostName 127.0.0.1\nPort ${port}\nIdentitiesOnly yes\nIdentityAgent none\nBatchMode yes\nStrictHostKeyChecking no
UserKnownHostsFile /dev/null\nLogLevel ERROR\nKexAlgorithms curve25519-sha256\n`;
  writeFileSync(at('config'), client);
  // Root's sshd will not start without this empty folder.
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
  const sshd = spawn(SSHD, ['-D', '-e', '-f', at('sshd_config')], { stdio: ['ignore', 'ignore', 'pipe'] });
  const [said] = await once(sshd.stderr.setEncoding('utf8'), 'data');
  if (!said.includes('listening')) throw new Error(`sshd did not start: ${said}`);
  spawnSync('ssh', ['-F', at('config'), 'shared', 'true'], { stdio: 'ignore' });
  const stop = () => {
    spawnSync('ssh', ['-F', at('config'), '-O', 'exit', 'shared'], { stdio: 'ignore' });
    sshd.kill();
    rmSync(dir, { recursive: true, force: true });
  };
  sshd.unref();
  sshd.stderr.unref();
  return { config: at('config'), stop };
}
