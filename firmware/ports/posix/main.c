#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "monitor.h"
#include "posix.h"

volatile sig_atomic_t stop_requested;

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(1);
}

static void request_stop(int number)
{
    (void)number;
    stop_requested = 1;
}

static void watch(monitor *state, const char *port)
{
    bw_result result = monitor_work(state);
    if (result == BW_OTHER_VERSION)
        fail("The chip on %s speaks another protocol: load it again with beatwarp flash.", port);
    if (!state->is_joined)
        fail("No beatwarp chip answers on %s: check the port and that the board is loaded.", port);
    printf("Monitoring %s in session %u. Ctrl-C stops.\n", port, (unsigned)state->session);
    fflush(stdout);
    for (monitor_sleep(state); !stop_requested && !port_is_lost; monitor_sleep(state)) {
        const bool was_silent = result != BW_OK;
        result = monitor_work(state);
        if ((result != BW_OK) != was_silent && !port_is_lost)
            fputs(was_silent ? "The chip answers again.\n" : "The chip does not answer.\n", stderr);
    }
}

int main(int count, char **arguments)
{
    static monitor state;
    const struct sigaction stop = {.sa_handler = request_stop};
    if (count != 3) {
        fputs("Usage: beatwarp-monitor PORT FLASH_FILE\n", stderr);
        return 2;
    }
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGHUP, &stop, NULL);
    port_open(arguments[1]);
    flash_open(arguments[2]);
    monitor_start(&state, FLASH_BYTES);
    watch(&state, arguments[1]);
    monitor_stop(&state);
    if (port_is_lost)
        fail("%s was unplugged, and the log is kept: plug it in and run again.", arguments[1]);
    printf("Read the log with: beatwarp log %s\n", arguments[2]);
    return 0;
}
