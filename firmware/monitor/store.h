/* Words in flash that count only once their CRC stands behind them. */
#ifndef STORE_H
#define STORE_H

#include "beatwarp_registers.h"
#include "board.h"

/* The room that so many words take with their CRC. */
#define STORE_BYTES(words) (4u * ((words) + 1u))
#define STORE_HEADER_BYTES STORE_BYTES(BW_HEADER_WORDS)

typedef struct {
    uint32_t start, count, crc;
} store_writer;

/* Writes the next words. Begin with a writer that is zero but for `start`. */
void store_add(store_writer *writer, const uint32_t *words, size_t count);

/* Writes the CRC. Returns whether all reads back. */
bool store_seal(const store_writer *writer);

bool store_is_sealed(uint32_t address, uint32_t count);

/* Add and seal in one, and the way back. */
bool store_put(uint32_t address, const uint32_t *words, uint32_t count);
bool store_get(uint32_t address, uint32_t *words, uint32_t count);

bool store_put_header(uint32_t address, uint32_t magic, uint32_t number);

/* The header's number, or 0 if there is no sound header with this magic and our version. */
uint32_t store_header_number(uint32_t address, uint32_t magic);

#endif
