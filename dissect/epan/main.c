#include <glib.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <wsutil/privileges.h>
#include <wsutil/wslog.h>

#include "base/helper.h"
#include "base/text.h"
#include "dissect/epan/jobs.h"

wtap *shared_capture_open(void)
{
    int failure = 0;
    char *detail = NULL;
    wtap *capture = wtap_open_offline(text_printf("/proc/self/fd/%d", HELPER_SHARED_FD).s, WTAP_TYPE_AUTO,
                                      &failure, &detail, FALSE);
    g_free(detail);
    return capture;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("roamtap-epan is started by roamtap.\n", stderr);
        return 2;
    }
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    ws_log_init("roamtap-epan", NULL);
    init_process_policies();
    wtap_init(FALSE);
    return strcmp(argv[1], "convert") == 0 ? convert() : serve(argv[0]);
}
