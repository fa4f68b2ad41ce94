#include "io/stop.h"

#include <signal.h>

#include "base/memory.h"

static const int STOP_SIGNALS[] = {SIGINT, SIGTERM, SIGHUP};

static volatile sig_atomic_t requested;
static struct ev_loop *watching_loop;
static ev_async waker;

static void on_signal(int number)
{
    requested = true;
    ev_async_send(watching_loop, &waker);
}

static void on_woken(struct ev_loop *loop, ev_async *watcher, int events)
{
    ev_break(loop, EVBREAK_ALL);
}

void stop_watch(struct ev_loop *loop)
{
    watching_loop = loop;
    ev_async_init(&waker, on_woken);
    ev_async_start(loop, &waker);
    signal(SIGPIPE, SIG_IGN);
    for (size_t i = 0; i < COUNT_OF(STOP_SIGNALS); i++) {
        struct sigaction action;
        sigaction(STOP_SIGNALS[i], NULL, &action);
        if (STOP_SIGNALS[i] != SIGHUP || action.sa_handler != SIG_IGN) /* as under nohup */
            sigaction(STOP_SIGNALS[i],
                      &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    }
}

void stop_request(void)
{
    on_signal(SIGTERM);
}

bool stop_is_requested(void)
{
    return requested;
}

void stop_unwatch(void)
{
    sigset_t late;
    sigemptyset(&late);
    for (size_t i = 0; i < COUNT_OF(STOP_SIGNALS); i++)
        sigaddset(&late, STOP_SIGNALS[i]);
    sigprocmask(SIG_BLOCK, &late, NULL);
}
