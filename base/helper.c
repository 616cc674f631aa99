#include "base/helper.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/own_files.h"

int helper_start(struct helper *helper, const char *job, int shared_fd)
{
    struct buffer path = {0};
    int ends[2], failure = 0;
    if (!own_file_find(&path, "roamtap-epan", ROAMTAP_BIN_TO_HELPERS) ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        failure = errno;
        buffer_free(&path);
        return failure;
    }
    char *arguments[] = {(char *)buffer_text(&path), (char *)job, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    if (shared_fd >= 0)
        posix_spawn_file_actions_adddup2(&actions, shared_fd, HELPER_SHARED_FD);
    failure = posix_spawn(&helper->pid, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    buffer_free(&path);
    close(ends[1]);
    helper->socket = ends[0];
    if (failure) {
        close(ends[0]);
        *helper = (struct helper){0};
    }
    return failure;
}

void helper_stop(struct helper *helper)
{
    if (!helper->pid)
        return;
    close(helper->socket);
    kill(helper->pid, SIGKILL);
    waitpid(helper->pid, NULL, 0);
    *helper = (struct helper){0};
}
