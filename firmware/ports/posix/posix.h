/* The monitor on a POSIX system: a serial port or SPI, and a file as flash. */
#ifndef POSIX_H
#define POSIX_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FLASH_BYTES (240u * 1024u)

extern volatile sig_atomic_t stop_requested;
extern bool port_is_lost;

void port_open(const char *path);
void flash_open(const char *path);

/* Returns false if the open file is no SPI device. */
bool spi_set_up(int port);

/* Without `out` it sends zeros, and without `in` it drops what comes. Returns whether it worked. */
bool spi_exchange(int port, const uint8_t *out, uint8_t *in, size_t count);

/* Prints one line and exits with status 1. */
__attribute__((noreturn, format(printf, 1, 2))) void fail(const char *format, ...);

#endif
