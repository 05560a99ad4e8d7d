/* NOR flash whose power fails at a chosen byte of a write or an erase. */
#include <setjmp.h>

#include "beatwarp_registers.h"
#include "board.h"
#include "harness.h"

static uint8_t *flash;
static uint32_t flash_bytes;
static long bytes_until_cut = -1; /* never */
static long stuck_byte = -1;      /* one that no write changes */
static jmp_buf power_failed;

static bool power_fails(void)
{
    return bytes_until_cut >= 0 && bytes_until_cut-- == 0;
}

uint32_t board_flash_read(uint32_t address)
{
    CHECK(address % 4 == 0 && address < flash_bytes);
    const uint8_t *bytes = flash + address;
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* The byte at the cut gets some of its zeros. */
void board_flash_write(uint32_t address, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < 4 * count; i++, address++) {
        const uint8_t byte = (uint8_t)(words[i / 4] >> 8 * (i % 4));
        CHECK(i % 4 || board_flash_read(address) == UINT32_MAX);
        if (power_fails()) {
            flash[address] = byte | (uint8_t)random_below(256);
            longjmp(power_failed, 1);
        }
        if (address != stuck_byte)
            flash[address] = byte;
    }
}

/* Every other cut also raises bits all over the page, as real cells do. */
void board_flash_erase(uint32_t address)
{
    CHECK(address % BW_LOG_PAGE_BYTES == 0 && address < flash_bytes);
    uint8_t *page = flash + address;
    for (uint32_t i = 0; i < BW_LOG_PAGE_BYTES; i++) {
        if (power_fails()) {
            page[i] |= (uint8_t)random_below(256);
            for (uint32_t bits = i % 2 * i; bits; bits--)
                page[random_below(BW_LOG_PAGE_BYTES)] |= (uint8_t)(1u << random_below(8));
            longjmp(power_failed, 1);
        }
        page[i] = 0xFF;
    }
}
