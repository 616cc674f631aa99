#include "ui/cli/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_bool asks_to_stop, asks_to_reload;

static void on_signal(int number)
{
    *(number == SIGHUP ? &asks_to_reload : &asks_to_stop) = true;
}

void signals_listen(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGHUP, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

bool signals_ask_to_stop(void)
{
    return asks_to_stop;
}

bool signals_ask_to_reload(void)
{
    return asks_to_reload && atomic_exchange(&asks_to_reload, false);
}
