#include "log.h"

enum { TRIES = 3 };

static uint32_t place_address(uint32_t page, uint32_t place)
{
    return page + STORE_HEADER_BYTES + place * LOG_RECORD_BYTES;
}

static bool is_blank(uint32_t address)
{
    for (uint32_t offset = 0; offset < LOG_RECORD_BYTES; offset += 4) {
        if (board_flash_read(address + offset) != UINT32_MAX)
            return false;
    }
    return true;
}

static bool read_last_of_page(uint32_t page, log_record *record)
{
    uint32_t words[BW_RECORD_WORDS];
    if (!store_header_number(page, BW_LOG_PAGE_MAGIC))
        return false;
    for (uint32_t place = LOG_PAGE_RECORDS; place--;) {
        if (store_get(place_address(page, place), words, BW_RECORD_WORDS)) {
            const uint32_t tag = words[BW_RECORD_TAG];
            record->kind = (uint8_t)tag;
            record->session = (uint16_t)(tag >> 16);
            record->start = (uint64_t)(tag >> 8 & 0xFF) << 32 | words[BW_RECORD_START];
            record->end = record->start + words[BW_RECORD_LENGTH];
            record->count = words[BW_RECORD_COUNT];
            record->handled = words[BW_RECORD_HANDLED];
            return true;
        }
    }
    return false;
}

void log_open(log_ring *ring, uint32_t flash_bytes, log_record *last)
{
    /* An empty ring looks as if its last page were full. */
    *ring = (log_ring){flash_bytes, flash_bytes - BW_LOG_PAGE_BYTES, 0, LOG_PAGE_RECORDS};
    *last = (log_record){0};
    for (uint32_t page = LOG_START; page < ring->end; page += BW_LOG_PAGE_BYTES) {
        const uint32_t number = store_header_number(page, BW_LOG_PAGE_MAGIC);
        if (number > ring->number) {
            ring->page = page;
            ring->number = number;
        }
    }
    if (!ring->number)
        return;
    /* A page of an older version takes no more records. */
    const bool is_current = board_flash_read(ring->page + 4 * BW_HEADER_VERSION) == BW_LOG_VERSION;
    while (is_current && ring->used && is_blank(place_address(ring->page, ring->used - 1)))
        ring->used--;
    uint32_t page = ring->page;
    while (!read_last_of_page(page, last)) {
        page = (page == LOG_START ? ring->end : page) - BW_LOG_PAGE_BYTES;
        if (page == ring->page)
            break;
    }
}

/* Erases even a page that looks blank: an erase that was cut short can leave weak bits. */
static bool turn_page(log_ring *ring)
{
    ring->page += BW_LOG_PAGE_BYTES;
    if (ring->page == ring->end)
        ring->page = LOG_START;
    board_flash_erase(ring->page);
    if (!store_put_header(ring->page, BW_LOG_PAGE_MAGIC, ring->number + 1))
        return false;
    ring->number++;
    ring->used = 0;
    return true;
}

bool log_append(log_ring *ring, const log_record *record)
{
    const uint64_t length = record->end - record->start;
    const uint32_t start_high = (uint8_t)(record->start >> 32);
    const uint32_t words[BW_RECORD_WORDS] = {
        [BW_RECORD_TAG] = (uint32_t)record->session << 16 | start_high << 8 | record->kind,
        [BW_RECORD_START] = (uint32_t)record->start,
        [BW_RECORD_LENGTH] = length < UINT32_MAX ? (uint32_t)length : UINT32_MAX,
        [BW_RECORD_COUNT] = record->count,
        [BW_RECORD_HANDLED] = record->handled,
    };
    for (int tries = 0; tries < TRIES; tries++) {
        if (ring->used == LOG_PAGE_RECORDS && !turn_page(ring))
            continue;
        if (store_put(place_address(ring->page, ring->used++), words, BW_RECORD_WORDS))
            return true;
    }
    return false;
}
