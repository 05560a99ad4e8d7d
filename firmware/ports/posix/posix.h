/* The monitor on a POSIX system: a serial port, and a file as flash. */
#ifndef POSIX_H
#define POSIX_H

#include <signal.h>
#include <stdbool.h>

#define FLASH_BYTES (240u * 1024u)

extern volatile sig_atomic_t stop_requested;
extern bool port_is_lost;

void port_open(const char *path);
void flash_open(const char *path);

/* Prints one line and exits with status 1. */
__attribute__((noreturn, format(printf, 1, 2))) void fail(const char *format, ...);

#endif
