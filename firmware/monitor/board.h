/* What the monitor needs of a port, beside the driver's bw_hal functions.
 *
 * Addresses count bytes from the start of the monitor's flash, and are multiples of 4.
 */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

uint32_t board_flash_read(uint32_t address);

/* Writes erased words, in their order. */
void board_flash_write(uint32_t address, const uint32_t *words, size_t count);

/* Sets the BW_LOG_PAGE_BYTES from `address` on to ones. */
void board_flash_erase(uint32_t address);

/* Sleeps so long or, with `until_call`, until the chip calls if that is sooner. */
void board_sleep(uint32_t seconds, bool until_call);

#endif
