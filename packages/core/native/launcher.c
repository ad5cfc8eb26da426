// What Node lacks on Linux: pipe2, splice, vfork, pseudo-terminals, and exit notification by pidfd. All policy is in TypeScript.
// Failures come back as a negative errno.

#define _GNU_SOURCE
#define NAPI_VERSION 8

#include <errno.h>
#include <fcntl.h>
#include <node_api.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>
#include <uv.h>

#ifndef SYS_pidfd_open
#define SYS_pidfd_open 434
#endif
#ifndef SYS_close_range
#define SYS_close_range 436
#endif

#ifdef __GLIBC__
#include <gnu/libc-version.h>
#endif

typedef struct {
  uv_poll_t poll;
  napi_env env;
  napi_ref on_exit;
  napi_async_context async_context;
  napi_async_cleanup_hook_handle cleanup_hook;
  pid_t pid;
  int pidfd;
} watcher;

static napi_value number(napi_env env, int value) {
  napi_value result = NULL;
  napi_create_int32(env, value, &result);
  return result;
}

static int open_pidfd(pid_t pid) { return (int)syscall(SYS_pidfd_open, pid, 0); }

static pid_t reap(pid_t pid, int *status, int options) {
  pid_t result;
  do result = waitpid(pid, status, options);
  while (result < 0 && errno == EINTR);
  return result;
}

static void on_closed(uv_handle_t *handle) {
  watcher *self = handle->data;
  close(self->pidfd);
  // A worker that is ending waits for this call, so it comes last.
  if (self->cleanup_hook) napi_remove_async_cleanup_hook(self->cleanup_hook);
  free(self);
}

static void release(watcher *self) {
  if (self->on_exit) napi_delete_reference(self->env, self->on_exit);
  if (self->async_context) napi_async_destroy(self->env, self->async_context);
  uv_close((uv_handle_t *)&self->poll, on_closed);
}

static void on_readable(uv_poll_t *poll, int poll_status, int events) {
  (void)events;
  watcher *self = poll->data;
  napi_env env = self->env;
  // This value is reported if someone else has reaped the child, since its real status is then lost.
  int status = 255 << 8;
  if (reap(self->pid, &status, poll_status < 0 ? 0 : WNOHANG) == 0) return;
  self->pid = 0;
  uv_poll_stop(poll);

  napi_handle_scope scope;
  if (napi_open_handle_scope(env, &scope) == napi_ok) {
    napi_value on_exit, receiver;
    napi_value args[] = {number(env, WIFEXITED(status) ? WEXITSTATUS(status) : 0),
                         number(env, WIFSIGNALED(status) ? WTERMSIG(status) : 0)};
    if (napi_get_reference_value(env, self->on_exit, &on_exit) == napi_ok && napi_get_global(env, &receiver) == napi_ok) {
      napi_make_callback(env, self->async_context, receiver, on_exit, 2, args, NULL);
    }
    napi_close_handle_scope(env, scope);
  }
  release(self);
}

static void *reap_in_background(void *pid) {
  reap((pid_t)(intptr_t)pid, NULL, 0);
  return NULL;
}

// A worker is being terminated. Its child runs on, as one of child_process would, but must not become a zombie.
static void on_thread_end(napi_async_cleanup_hook_handle hook, void *data) {
  (void)hook;
  watcher *self = data;
  if (uv_is_closing((uv_handle_t *)&self->poll)) return;
  pthread_t thread;
  if (pthread_create(&thread, NULL, reap_in_background, (void *)(intptr_t)self->pid) == 0) pthread_detach(thread);
  release(self);
}

static int watch(napi_env env, pid_t pid, napi_value on_exit) {
  uv_loop_t *loop;
  if (napi_get_uv_event_loop(env, &loop) != napi_ok) return EINVAL;
  watcher *self = calloc(1, sizeof *self);
  if (!self) return ENOMEM;
  self->env = env;
  self->pid = pid;
  self->pidfd = open_pidfd(pid);
  int error = self->pidfd < 0 ? errno : -uv_poll_init(loop, &self->poll, self->pidfd);
  if (error) {
    if (self->pidfd >= 0) close(self->pidfd);
    free(self);
    return error;
  }
  self->poll.data = self;
  napi_value name;
  if (napi_create_string_latin1(env, "PIPEWRIGHT_CHILD", NAPI_AUTO_LENGTH, &name) != napi_ok ||
      napi_create_reference(env, on_exit, 1, &self->on_exit) != napi_ok ||
      napi_async_init(env, on_exit, name, &self->async_context) != napi_ok ||
      napi_add_async_cleanup_hook(env, on_thread_end, self, &self->cleanup_hook) != napi_ok ||
      uv_poll_start(&self->poll, UV_READABLE, on_readable) != 0) {
    release(self);
    return ENOMEM;
  }
  return 0;
}

static char *read_string(napi_env env, napi_value value, size_t *length) {
  if (napi_get_value_string_utf8(env, value, NULL, 0, length) != napi_ok) return NULL;
  char *text = malloc(*length + 1);
  if (text) napi_get_value_string_utf8(env, value, text, *length + 1, length);
  return text;
}

// Points into `text`, in which each item ends with a NUL.
static char **split_list(char *text, size_t length) {
  if (!text) return NULL;
  size_t count = 0;
  for (size_t at = 0; at < length; at += strlen(text + at) + 1) count++;
  char **list = calloc(count + 1, sizeof *list);
  for (size_t at = 0, item = 0; list && item < count; at += strlen(text + at) + 1) list[item++] = text + at;
  return list;
}

// The signals that a child must put back to their default. exec does that for handlers, so these are the ignored ones,
// and those that a terminal or a shell may send to the whole group just before the exec. posix_spawn would reset all 64
// and map a stack each time, which adds about 5% to a short command.
#define BIT(signal) (UINT64_C(1) << ((signal) - 1))
static uint64_t signals_to_reset = BIT(SIGHUP) | BIT(SIGINT) | BIT(SIGQUIT) | BIT(SIGTERM) | BIT(SIGPIPE);

// The kernel's own form, since libc hides some signals. Its first word is the handler, and zeros are the default.
typedef uintptr_t raw_action[8];

static void note_ignored_signals(void) {
  for (int signal = 1; signal <= 64; signal++) {
    raw_action found = {0};
    syscall(SYS_rt_sigaction, signal, NULL, found, 8);
    if (found[0] == (uintptr_t)SIG_IGN) signals_to_reset |= BIT(signal);
  }
}

#define MOST_DESCRIPTORS 256
// These stand in a child's table in place of a descriptor.
enum { NULL_DEVICE = -1, CLOSED = -2 };

// The layout of the Int32Array that spawn() takes. -1 as the umask or the terminal means none.
typedef struct {
  int own_group, umask, terminal;
  uint32_t ignored_low, ignored_high;
  int count, fds[MOST_DESCRIPTORS];
} attributes;

typedef struct {
  const char *file, *cwd;
  char **argv, **envp;
  attributes with;
  volatile int error;
} request;

// Between vfork and exec the parent waits in the kernel, where it cannot be suspended. If Ctrl-Z suspended the child at
// that point, the shell would wait for the parent for ever. So such a child exits instead, the parent is suspended, and
// after `fg` it starts another. Sending the signal on to the first child would not do, as that could happen after `fg`.
static const int suspending_signals[] = {SIGTSTP, SIGTTIN, SIGTTOU};
// The child shares this variable with the thread that forked it.
static __thread volatile sig_atomic_t child_gave_way;

__attribute__((no_sanitize_address)) static void give_way(int signal) {
  (void)signal;
  child_gave_way = 1;
  _exit(0);
}

// What getdents64 gives for each name.
typedef struct {
  uint64_t inode, offset;
  unsigned short size;
  unsigned char type;
  char name[];
} folder_entry;

// closefrom, which musl and glibc before 2.34 lack. Before Linux 5.9 there is no close_range either, and /proc is read.
__attribute__((no_sanitize_address)) static int close_from(int lowest) {
  if (syscall(SYS_close_range, lowest, ~0U, 0) == 0) return 1;
  // This frees a number for the folder, in case all are taken.
  close(lowest);
  int folder = open("/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return 0;
  _Alignas(folder_entry) char entries[2048];
  long length;
  while ((length = syscall(SYS_getdents64, folder, entries, sizeof entries)) > 0) {
    for (long at = 0; at < length; at += ((folder_entry *)(entries + at))->size) {
      int fd = 0;
      for (const char *digit = ((folder_entry *)(entries + at))->name; *digit >= '0'; digit++) fd = fd * 10 + *digit - '0';
      if (fd >= lowest && fd != folder) close(fd);
    }
  }
  return length == 0;
}

// Leaves the child with exactly the descriptors of its table.
__attribute__((no_sanitize_address)) static int arrange_descriptors(const attributes *with) {
  int fds[MOST_DESCRIPTORS];
  for (int target = 0; target < with->count; target++) {
    int fd = with->fds[target];
    // The step for a lower number would overwrite this descriptor, so it is moved out of the way first.
    if (fd != CLOSED && fd < target && (fd = fcntl(fd, F_DUPFD_CLOEXEC, with->count)) < 0) return 0;
    fds[target] = fd;
  }
  for (int target = 0; target < with->count; target++) {
    if (fds[target] == CLOSED) close(target);
    else if ((fds[target] == target ? fcntl(target, F_SETFD, 0) : dup2(fds[target], target)) < 0) return 0;
  }
  return close_from(with->count);
}

// Runs in the child, in the parent's memory, so it only makes system calls. It returns only if one fails.
__attribute__((noinline, no_sanitize_address)) static void become(const request *wanted) {
  static const raw_action default_action;
  static const sigset_t none;
  for (int signal = 1; signal <= 64; signal++) {
    if (signals_to_reset & BIT(signal)) syscall(SYS_rt_sigaction, signal, default_action, NULL, 8);
  }
  static const struct sigaction on_suspend = {.sa_handler = give_way};
  for (int index = 0; index < 3; index++) sigaction(suspending_signals[index], &on_suspend, NULL);
  const attributes *with = &wanted->with;
  static const raw_action ignore_action = {(uintptr_t)SIG_IGN};
  uint64_t ignored = (uint64_t)with->ignored_high << 32 | with->ignored_low;
  for (int signal = 1; signal <= 64; signal++) {
    if (ignored & BIT(signal)) syscall(SYS_rt_sigaction, signal, ignore_action, NULL, 8);
  }
  if (with->own_group && setsid() < 0) return;
  if (with->terminal >= 0 && syscall(SYS_ioctl, with->terminal, TIOCSCTTY, 0) < 0) return;
  if (with->umask >= 0) umask((mode_t)with->umask);
  if (chdir(wanted->cwd) < 0 || !arrange_descriptors(with)) return;
  if (sigprocmask(SIG_SETMASK, &none, NULL) == 0) execve(wanted->file, wanted->argv, wanted->envp);
}

__attribute__((noinline, no_sanitize_address)) static pid_t fork_and_exec(request *wanted) {
  pid_t pid = vfork();
  if (pid == 0) {
    become(wanted);
    wanted->error = errno;
    _exit(127);
  }
  if (pid < 0) wanted->error = errno;
  return pid;
}

static int start(pid_t *pid, const char *file, char **argv, char **envp, const char *cwd, const attributes *with) {
  request wanted = {.file = file, .cwd = cwd, .argv = argv, .envp = envp, .with = *with};
  int needs_null = 0;
  for (int target = 0; target < with->count; target++) needs_null |= with->fds[target] == NULL_DEVICE;
  // `null` also reserves a descriptor for the pidfd, so that running out of them shows before the program has run.
  int null = needs_null ? open("/dev/null", O_RDWR | O_CLOEXEC) : open("/", O_PATH | O_CLOEXEC);
  if (null < 0) return errno;
  for (int target = 0; target < with->count; target++) {
    int fd = with->fds[target];
    if (fd == NULL_DEVICE) wanted.with.fds[target] = null;
    if (fd < 0) continue;
    // Programs expect blocking descriptors.
    int flags = fcntl(fd, F_GETFL);
    if (flags < 0 || ((flags & O_NONBLOCK) && fcntl(fd, F_SETFL, flags & ~O_NONBLOCK) < 0)) wanted.error = errno;
  }
  while (!wanted.error) {
    sigset_t all, before;
    sigfillset(&all);
    child_gave_way = 0;
    pthread_sigmask(SIG_SETMASK, &all, &before);
    *pid = fork_and_exec(&wanted);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (!wanted.error && !child_gave_way) break;
    if (*pid > 0) reap(*pid, NULL, 0);
  }
  close(null);
  return wanted.error;
}

// Gives NULL unless the value is an Int32Array of at least that many bytes.
static void *integers_of(napi_env env, napi_value array, size_t bytes) {
  napi_typedarray_type type;
  size_t length;
  void *data;
  if (napi_get_typedarray_info(env, array, &type, &length, &data, NULL, NULL) != napi_ok) return NULL;
  return type == napi_int32_array && length * sizeof(int) >= bytes ? data : NULL;
}

// spawn(file, argv, env, cwd, attributes, onExit) gives the pid.
static napi_value js_spawn(napi_env env, napi_callback_info info) {
  napi_value args[6];
  size_t count = 6;
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok) return number(env, -EINVAL);
  const attributes *with = integers_of(env, args[4], sizeof *with);
  if (!with || with->count < 0 || with->count > MOST_DESCRIPTORS) return number(env, -EINVAL);
  char *strings[4];
  size_t lengths[4] = {0};
  for (int index = 0; index < 4; index++) strings[index] = read_string(env, args[index], &lengths[index]);
  char **argv = split_list(strings[1], lengths[1]);
  char **envp = split_list(strings[2], lengths[2]);

  pid_t pid = 0;
  int error = ENOMEM;
  if (strings[0] && strings[3] && argv && envp) error = start(&pid, strings[0], argv, envp, strings[3], with);
  if (!error && (error = watch(env, pid, args[5]))) {
    kill(pid, SIGKILL);
    reap(pid, NULL, 0);
  }

  free(argv);
  free(envp);
  for (int index = 0; index < 4; index++) free(strings[index]);
  return number(env, error ? -error : pid);
}

// pipe(fds) fills an Int32Array with a non-blocking read end and a blocking write end.
static napi_value js_pipe(napi_env env, napi_callback_info info) {
  napi_value array;
  size_t count = 1;
  if (napi_get_cb_info(env, info, &count, &array, NULL, NULL) != napi_ok) return number(env, -EINVAL);
  int *fds = integers_of(env, array, 2 * sizeof *fds);
  if (!fds) return number(env, -EINVAL);
  if (pipe2(fds, O_CLOEXEC) < 0) return number(env, -errno);
  fcntl(fds[0], F_SETFL, O_NONBLOCK);
  return number(env, 0);
}

// One of the first three arguments, or -1.
static int integer_at(napi_env env, napi_callback_info info, int index) {
  napi_value args[3];
  size_t count = 3;
  int value = -1;
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) == napi_ok) napi_get_value_int32(env, args[index], &value);
  return value;
}

// The largest pipe that Linux gives an unprivileged process by default.
#define WIDE_PIPE (1 << 20)

static napi_value js_widen(napi_env env, napi_callback_info info) {
  return number(env, fcntl(integer_at(env, info, 0), F_SETPIPE_SZ, WIDE_PIPE) < 0 ? -errno : 0);
}

// splice(from, to, most) moves what it can without waiting, and gives the count.
static napi_value js_splice(napi_env env, napi_callback_info info) {
  int from = integer_at(env, info, 0), to = integer_at(env, info, 1), most = integer_at(env, info, 2);
  ssize_t moved = splice(from, NULL, to, NULL, (size_t)most, SPLICE_F_NONBLOCK);
  return number(env, moved < 0 ? -errno : (int)moved);
}

static napi_value js_close(napi_env env, napi_callback_info info) {
  return number(env, close(integer_at(env, info, 0)) < 0 ? -errno : 0);
}

static void unref_if_watching(uv_handle_t *handle, void *pid) {
  if (handle->type != UV_POLL || !uv_is_active(handle) || ((uv_poll_t *)handle)->poll_cb != on_readable) return;
  if (((watcher *)handle->data)->pid == *(pid_t *)pid) uv_unref(handle);
}

// unref(pid) lets the event loop end while that child runs. The child is still reaped if it ends first.
static napi_value js_unref(napi_env env, napi_callback_info info) {
  pid_t pid = integer_at(env, info, 0);
  uv_loop_t *loop;
  if (napi_get_uv_event_loop(env, &loop) != napi_ok) return number(env, -EINVAL);
  uv_walk(loop, unref_if_watching, &pid);
  return number(env, 0);
}

// unlockTerminal(master) prepares a newly opened /dev/ptmx, and gives the number of its other side in /dev/pts.
static napi_value js_unlock_terminal(napi_env env, napi_callback_info info) {
  int master = integer_at(env, info, 0), locked = 0, index;
  struct termios modes;
  if (ioctl(master, TIOCSPTLCK, &locked) < 0 || ioctl(master, TIOCGPTN, &index) < 0 || tcgetattr(master, &modes) < 0) {
    return number(env, -errno);
  }
  // Backspace then erases a whole character.
  modes.c_iflag |= IUTF8;
  return number(env, tcsetattr(master, TCSANOW, &modes) < 0 ? -errno : index);
}

// resizeTerminal(master, columns, rows)
static napi_value js_resize_terminal(napi_env env, napi_callback_info info) {
  struct winsize size = {.ws_col = integer_at(env, info, 1), .ws_row = integer_at(env, info, 2)};
  return number(env, ioctl(integer_at(env, info, 0), TIOCSWINSZ, &size) < 0 ? -errno : 0);
}

// zombie(0) names an ended child and leaves it; zombie(pid) reaps it. Other threads' children are theirs to reap.
static napi_value js_zombie(napi_env env, napi_callback_info info) {
  int pid = integer_at(env, info, 0);
  siginfo_t ended = {0};
  int result = waitid(pid ? P_PID : P_ALL, pid, &ended, WEXITED | WNOHANG | __WNOTHREAD | (pid ? 0 : WNOWAIT));
  return number(env, result < 0 ? -errno : ended.si_pid);
}

// Node's own handler puts the terminal and the standard descriptors back before the signal ends the process. libuv
// replaces it for a listener, and leaves the default action behind.
static const int ending_signals[] = {SIGINT, SIGTERM};
static struct sigaction node_handler;

static void note_signal_actions(void) {
  note_ignored_signals();
  for (int index = 0; index < 2; index++) {
    struct sigaction found;
    if (sigaction(ending_signals[index], NULL, &found) == 0 && (found.sa_flags & SA_RESETHAND)) node_handler = found;
  }
}

static napi_value js_restore_handlers(napi_env env, napi_callback_info info) {
  (void)info;
  for (int index = 0; index < 2; index++) {
    struct sigaction found;
    if (sigaction(ending_signals[index], NULL, &found) == 0 && found.sa_handler == SIG_DFL) {
      sigaction(ending_signals[index], &node_handler, NULL);
    }
  }
  return number(env, 0);
}

// environment() gives the bytes of all variables as one string, or undefined if they do not fit.
static napi_value js_environment(napi_env env, napi_callback_info info) {
  (void)info;
  char text[1 << 16];
  size_t length = 0;
  for (char **variable = environ; variable && *variable; variable++) {
    size_t size = strlen(*variable) + 1;
    if (size > sizeof text - length) return NULL;
    memcpy(text + length, *variable, size);
    length += size;
  }
  napi_value result = NULL;
  napi_create_string_latin1(env, length ? text : "", length, &result);
  return result;
}

NAPI_MODULE_INIT() {
#ifdef __GLIBC__
  // All symbols are bound at load, and musl lacks this one, so there the addon is refused rather than half working.
  if (!gnu_get_libc_version()) return NULL;
#endif
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, note_signal_actions);
  int probe = open_pidfd(getpid());
  if (probe < 0) {
    napi_throw_error(env, NULL, "pidfd_open is not available. It needs Linux 5.3, and a sandbox that allows it");
    return NULL;
  }
  close(probe);
  const napi_property_descriptor functions[] = {
      {.utf8name = "spawn", .method = js_spawn},
      {.utf8name = "unref", .method = js_unref},
      {.utf8name = "unlockTerminal", .method = js_unlock_terminal},
      {.utf8name = "resizeTerminal", .method = js_resize_terminal},
      {.utf8name = "pipe", .method = js_pipe},
      {.utf8name = "close", .method = js_close},
      {.utf8name = "widen", .method = js_widen},
      {.utf8name = "splice", .method = js_splice},
      {.utf8name = "environment", .method = js_environment},
      {.utf8name = "zombie", .method = js_zombie},
      {.utf8name = "restoreHandlers", .method = js_restore_handlers},
  };
  return napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions) == napi_ok ? exports : NULL;
}
