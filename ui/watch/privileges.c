#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <sys/capability.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "ui/watch/watch.h"

static bool become(const char *name, struct error *error)
{
    const struct passwd *user = getpwnam(name);
    if (!user)
        return error_set(error, "--user: there is no user '%s'", name);
    uid_t uid = user->pw_uid;
    gid_t gid = user->pw_gid;
    return (getuid() == uid && geteuid() == uid) ||
           (initgroups(name, gid) == 0 && setresgid(gid, gid, gid) == 0 && setresuid(uid, uid, uid) == 0) ||
           error_set(error, "cannot become %s: %s", name, strerror(errno));
}

bool privileges_drop(const char *user, struct error *error)
{
    const char *caller = geteuid() == 0 ? getenv("SUDO_USER") : NULL;
    if (user && !become(user, error))
        return false;
    if (!user && caller)
        become(caller, error); /* in a user namespace there may be no such user */
    cap_t none = cap_init();
    bool ok = none && cap_set_proc(none) == 0 && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0;
    cap_free(none);
    return ok || error_set(error, "cannot give up privileges: %s", strerror(errno));
}
