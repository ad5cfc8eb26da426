// What Node lacks on Linux: pipe2, posix_spawn, and exit notification by pidfd. All policy is in TypeScript.
// Failures come back as a negative errno.

#define _GNU_SOURCE
#define NAPI_VERSION 8

#include <errno.h>
#include <fcntl.h>
#include <node_api.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#include <uv.h>

#ifndef SYS_pidfd_open
#define SYS_pidfd_open 434
#endif

#ifdef __GLIBC__
#include <gnu/libc-version.h>
#if __GLIBC_PREREQ(2, 34)
#define HAS_CLOSEFROM 1
#endif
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
  // Lets an ending thread go on, so it comes last.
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
  // Stands if someone else has reaped the child, whose status is then lost.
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

// `copies` receives descriptors that the caller must close.
static int plan_stdio(posix_spawn_file_actions_t *actions, const int stdio[3], int copies[3]) {
  for (int target = 0; target < 3; target++) {
    int fd = stdio[target];
    int error;
    if (fd < 0) {
      error = posix_spawn_file_actions_addopen(actions, target, "/dev/null", target ? O_RDWR : O_RDONLY, 0);
    } else {
      // An earlier step would overwrite it in the child.
      if (fd < target && (fd = copies[target] = fcntl(fd, F_DUPFD_CLOEXEC, 3)) < 0) return errno;
      // Programs expect blocking standard descriptors, and libuv gives them the same.
      int flags = fcntl(fd, F_GETFL);
      if (flags < 0 || ((flags & O_NONBLOCK) && fcntl(fd, F_SETFL, flags & ~O_NONBLOCK) < 0)) return errno;
      error = posix_spawn_file_actions_adddup2(actions, fd, target);
    }
    if (error) return error;
  }
#ifdef HAS_CLOSEFROM
  return posix_spawn_file_actions_addclosefrom_np(actions, 3);
#else
  return 0;
#endif
}

static int start(pid_t *pid, const char *file, char **argv, char **envp, const char *cwd, const int stdio[3], int own_group) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  int error = posix_spawn_file_actions_init(&actions);
  if (error) return error;
  posix_spawnattr_init(&attributes);

  sigset_t none, all;
  sigemptyset(&none);
  // Not sigfillset, which leaves out libc's own signals; the child would then start with those ignored.
  memset(&all, 0xff, sizeof all);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | (own_group ? POSIX_SPAWN_SETSID : 0));

  int copies[3] = {-1, -1, -1};
  error = plan_stdio(&actions, stdio, copies);
  if (!error) error = posix_spawn_file_actions_addchdir_np(&actions, cwd);
  if (!error) {
    // Holds a place for the pidfd, so that running out of descriptors shows before the program has run.
    int reserved = open("/", O_PATH | O_CLOEXEC);
    error = reserved < 0 ? errno : posix_spawn(pid, file, &actions, &attributes, argv, envp);
    if (reserved >= 0) close(reserved);
  }

  for (int target = 0; target < 3; target++) {
    if (copies[target] >= 0) close(copies[target]);
  }
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

// spawn(file, argv, env, cwd, stdin, stdout, stderr, ownGroup, onExit) gives the pid. -1 as a stream is /dev/null.
static napi_value js_spawn(napi_env env, napi_callback_info info) {
  napi_value args[9];
  size_t count = 9;
  int integers[4];
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok) return number(env, -EINVAL);
  for (int index = 0; index < 4; index++) {
    if (napi_get_value_int32(env, args[4 + index], &integers[index]) != napi_ok) return number(env, -EINVAL);
  }
  char *strings[4];
  size_t lengths[4] = {0};
  for (int index = 0; index < 4; index++) strings[index] = read_string(env, args[index], &lengths[index]);
  char **argv = split_list(strings[1], lengths[1]);
  char **envp = split_list(strings[2], lengths[2]);

  pid_t pid = 0;
  int error = ENOMEM;
  if (strings[0] && strings[3] && argv && envp) error = start(&pid, strings[0], argv, envp, strings[3], integers, integers[3]);
  if (!error && (error = watch(env, pid, args[8]))) {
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
  napi_typedarray_type type;
  size_t count = 1, length;
  void *data;
  if (napi_get_cb_info(env, info, &count, &array, NULL, NULL) != napi_ok ||
      napi_get_typedarray_info(env, array, &type, &length, &data, NULL, NULL) != napi_ok ||
      type != napi_int32_array || length < 2) {
    return number(env, -EINVAL);
  }
  int *fds = data;
  if (pipe2(fds, O_CLOEXEC) < 0) return number(env, -errno);
  fcntl(fds[0], F_SETFL, O_NONBLOCK);
  return number(env, 0);
}

// -1 if there is none.
static int only_integer(napi_env env, napi_callback_info info) {
  napi_value argument;
  size_t count = 1;
  int value = -1;
  if (napi_get_cb_info(env, info, &count, &argument, NULL, NULL) == napi_ok) napi_get_value_int32(env, argument, &value);
  return value;
}

static napi_value js_close(napi_env env, napi_callback_info info) {
  return number(env, close(only_integer(env, info)) < 0 ? -errno : 0);
}

// zombie(0) names an ended child and leaves it; zombie(pid) reaps it. Other threads' children are theirs to reap.
static napi_value js_zombie(napi_env env, napi_callback_info info) {
  int pid = only_integer(env, info);
  siginfo_t ended = {0};
  int result = waitid(pid ? P_PID : P_ALL, pid, &ended, WEXITED | WNOHANG | __WNOTHREAD | (pid ? 0 : WNOWAIT));
  return number(env, result < 0 ? -errno : ended.si_pid);
}

// Node's own handler puts the terminal and the standard descriptors back before the signal ends the process. libuv
// replaces it for a listener, and leaves the default action behind.
static const int ending_signals[] = {SIGINT, SIGTERM};
static struct sigaction node_handler;

static void note_node_handler(void) {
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
  pthread_once(&once, note_node_handler);
  int probe = open_pidfd(getpid());
  if (probe < 0) {
    napi_throw_error(env, NULL, "pidfd_open is not available");
    return NULL;
  }
  close(probe);
  const napi_property_descriptor functions[] = {
      {.utf8name = "spawn", .method = js_spawn},
      {.utf8name = "pipe", .method = js_pipe},
      {.utf8name = "close", .method = js_close},
      {.utf8name = "environment", .method = js_environment},
      {.utf8name = "zombie", .method = js_zombie},
      {.utf8name = "restoreHandlers", .method = js_restore_handlers},
  };
  return napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions) == napi_ok ? exports : NULL;
}
