/* The learned bank and the settings in flash. Of two copies, a save replaces the older. */
#ifndef BANK_H
#define BANK_H

#include "beatwarp.h"

/* Returns false if the link or the flash failed, or if the bank does not fit. */
bool bank_save(bw_chip *chip);

/* If a kept bank suits the chip's build: resets the chip, loads bank and settings, and leaves
 * BW_CONTROL_REPLAY set. Otherwise it leaves the chip alone, and `families` is 0. */
bw_result bank_restore(bw_chip *chip, uint32_t *families);

#endif
