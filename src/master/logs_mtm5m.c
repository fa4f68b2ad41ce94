/* The MTM5M shows one event at a time, chosen by an index: the only register that is written. */
#include <signal.h>
#include <string.h>
#include <sys/param.h>

#include "master/log_reader.h"

/* The words from `event_count` on. */
enum {
    AT_COUNT,
    AT_INDEX,
    AT_RECORD,
};

static const int STOP_SIGNALS[] = {SIGINT, SIGTERM, SIGHUP};

typedef struct {
    LogFetch *fetch;
    const Register *start;
    int size;
    uint16_t words[MODBUS_MAX_READ_REGISTERS];
    bool displaced; /* the index may not be the one that was found */
    uint16_t found;
} Window;

static Query index_write(const Window *window, uint16_t *index)
{
    return (Query){ACTION_WRITE_ONE, TABLE_HOLDING, window->start->address + AT_INDEX, 1, index};
}

static bool window_show(Window *window, uint16_t index)
{
    LogFetch *fetch = window->fetch;
    if (window->words[AT_INDEX] == index)
        return true;
    uint16_t count = window->words[AT_COUNT];
    Query write = index_write(window, &index);
    window->displaced = true;
    if (!fetch_ask(fetch, &write) ||
        !fetch_words(fetch, window->start, 0, window->size, window->words))
        return false;
    window->displaced = window->words[AT_INDEX] != window->found;
    fetch->moved = window->words[AT_INDEX] != index || window->words[AT_COUNT] != count;
    return !fetch->moved;
}

/* Also after a failure, whose reason it then keeps. */
static void window_put_back(Window *window)
{
    LogFetch *fetch = window->fetch;
    Error earlier = fetch->master->error;
    Query write = index_write(window, &window->found);
    Answer answer = window->displaced ? master_ask(fetch->master, &write) : ANSWER_GIVEN;
    if (answer != ANSWER_GIVEN)
        report("could not put event_index back to %d: %s", window->found,
               fetch->master->error.message);
    if (fetch->answer == ANSWER_GIVEN)
        fetch->answer = answer;
    else
        fetch->master->error = earlier;
}

/* One that the program was started to ignore, as under nohup, is left alone. */
static sigset_t fatal_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    for (size_t i = 0; i < COUNT_OF(STOP_SIGNALS); i++) {
        struct sigaction action;
        if (sigaction(STOP_SIGNALS[i], NULL, &action) == 0 && action.sa_handler == SIG_DFL)
            sigaddset(&signals, STOP_SIGNALS[i]);
    }
    return signals;
}

static bool is_pending(const sigset_t *signals)
{
    sigset_t pending;
    sigpending(&pending);
    sigandset(&pending, &pending, signals);
    return !sigisemptyset(&pending);
}

static void window_walk(Window *window, const sigset_t *signals)
{
    LogFetch *fetch = window->fetch;
    size_t count = MIN(window->words[AT_COUNT], fetch->kind->capacity);
    uint16_t newest[COUNT_OF(window->words)];
    for (size_t index = 1; index <= count; index++) {
        if (is_pending(signals)) {
            error_set(&fetch->master->error, "interrupted");
            fetch->answer = ANSWER_NONE;
            return;
        }
        if (!window_show(window, (uint16_t)index))
            return;
        if (index == 1)
            memcpy(newest, window->words, sizeof newest);
        fetch_describe(fetch, window->words + AT_RECORD);
    }
    /* The count of a full log does not give a new event away. */
    if (count == fetch->kind->capacity && window_show(window, 1))
        fetch->moved = memcmp(newest, window->words, sizeof newest) != 0;
}

static void fetch_events(LogFetch *fetch)
{
    Window window = {fetch, fetch_find(fetch, "event_count"),
                     AT_RECORD + (int)fetch->kind->record_words};
    if (!window.start || !fetch_words(fetch, window.start, 0, window.size, window.words))
        return;
    window.found = window.words[AT_INDEX];

    /* Ctrl-C waits until the index is back. */
    sigset_t signals = fatal_signals();
    sigset_t before;
    sigprocmask(SIG_BLOCK, &signals, &before);
    window_walk(&window, &signals);
    window_put_back(&window);
    sigprocmask(SIG_SETMASK, &before, NULL);
}

static void fetch_freeze(LogFetch *fetch)
{
    uint16_t record[MODBUS_MAX_READ_REGISTERS];
    int size = (int)fetch->kind->record_words;
    const Register *reg = fetch_find(fetch, "frozen_year_month");
    if (reg && fetch_words(fetch, reg, 0, size, record) && !words_are_zero(record, size))
        fetch_describe(fetch, record);
}

void logs_fetch_mtm5m(LogFetch *fetch)
{
    (strcmp(fetch->kind->name, "events") == 0 ? fetch_events : fetch_freeze)(fetch);
}
