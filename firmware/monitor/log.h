/* The log: a ring of flash pages. When it is full, the oldest page makes room. */
#ifndef LOG_H
#define LOG_H

#include "store.h"

#define LOG_START (2u * BW_LOG_BANK_BYTES)
#define LOG_RECORD_BYTES STORE_BYTES(BW_RECORD_WORDS)
#define LOG_PAGE_RECORDS ((BW_LOG_PAGE_BYTES - STORE_HEADER_BYTES) / LOG_RECORD_BYTES)

typedef struct {
    uint64_t start, end; /* in samples since the chip's reset */
    uint32_t count;
    uint32_t handled; /* the low bits of a time before which the monitor had handled every beat */
    uint16_t session;
    uint8_t kind; /* BW_RHYTHM_..., perhaps with BW_LOG_OPEN, or BW_NOTE_... */
} log_record;

typedef struct {
    uint32_t end;    /* of the flash */
    uint32_t page;   /* the address of the newest page */
    uint32_t number; /* its number */
    uint32_t used;   /* its places that are no longer blank */
} log_ring;

/* Writes nothing. `last` becomes the newest record, or zeros. The ring needs two pages or more. */
void log_open(log_ring *ring, uint32_t flash_bytes, log_record *last);

/* After a return of true the record is committed. False means that the flash is worn out. */
bool log_append(log_ring *ring, const log_record *record);

#endif
