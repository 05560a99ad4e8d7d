#include "store.h"

#include "beatwarp_frame.h"

static uint32_t crc_of(uint32_t crc, uint32_t word)
{
    const uint8_t bytes[] = {(uint8_t)word, (uint8_t)(word >> 8), (uint8_t)(word >> 16),
                             (uint8_t)(word >> 24)};
    return bw_crc32(crc, bytes, sizeof bytes);
}

void store_add(store_writer *writer, const uint32_t *words, size_t count)
{
    board_flash_write(writer->start + 4 * writer->count, words, count);
    for (size_t i = 0; i < count; i++, writer->count++)
        writer->crc = crc_of(writer->crc, words[i]);
}

bool store_seal(const store_writer *writer)
{
    board_flash_write(writer->start + 4 * writer->count, &writer->crc, 1);
    return store_is_sealed(writer->start, writer->count);
}

bool store_is_sealed(uint32_t address, uint32_t count)
{
    uint32_t crc = 0;
    for (; count; count--, address += 4)
        crc = crc_of(crc, board_flash_read(address));
    return crc == board_flash_read(address);
}

bool store_put(uint32_t address, const uint32_t *words, uint32_t count)
{
    store_writer writer = {.start = address};
    store_add(&writer, words, count);
    return store_seal(&writer);
}

bool store_get(uint32_t address, uint32_t *words, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        words[i] = board_flash_read(address + 4 * i);
    return store_is_sealed(address, count);
}

bool store_put_header(uint32_t address, uint32_t magic, uint32_t number)
{
    const uint32_t words[BW_HEADER_WORDS] = {
        [BW_HEADER_MAGIC] = magic,
        [BW_HEADER_VERSION] = BW_LOG_VERSION,
        [BW_HEADER_NUMBER] = number,
    };
    return store_put(address, words, BW_HEADER_WORDS);
}

uint32_t store_header_number(uint32_t address, uint32_t magic)
{
    uint32_t words[BW_HEADER_WORDS];
    const bool is_ours = store_get(address, words, BW_HEADER_WORDS) &&
                         words[BW_HEADER_MAGIC] == magic &&
                         words[BW_HEADER_VERSION] >= BW_LOG_FIRST_VERSION &&
                         words[BW_HEADER_VERSION] <= BW_LOG_VERSION;
    return is_ours ? words[BW_HEADER_NUMBER] : 0;
}
