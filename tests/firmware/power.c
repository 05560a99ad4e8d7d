/* Cuts the power at every byte that the log and the bank write or erase. Prints the cuts made. */
#include "bank.h"
#include "flash.h"
#include "log.h"

enum { PAGES = 3, FAMILY = BW_FAMILY_WORDS + BW_BEAT_SAMPLES };

static uint8_t memory[LOG_START + PAGES * BW_LOG_PAGE_BYTES], before[sizeof memory];

/* Runs `work` from the flash as it was before. Returns whether the power failed in it. */
static bool cut_at(long byte, void (*work)(void))
{
    memcpy(memory, before, sizeof memory);
    bytes_until_cut = byte;
    if (setjmp(power_failed))
        return true;
    work();
    bytes_until_cut = -1;
    return false;
}

static void append_next(void)
{
    log_ring ring;
    log_record last;
    log_open(&ring, sizeof memory, &last);
    const log_record next = {.count = last.count + 1, .start = 1ull << 35, .end = (1ull << 35) + 9};
    CHECK(log_append(&ring, &next));
}

/* Checks that the records are numbered without a hole, and returns the last number. */
static uint32_t newest_record(uint32_t oldest)
{
    bool is_there[8 * LOG_PAGE_RECORDS] = {false};
    log_ring ring;
    log_record last;
    for (uint32_t page = LOG_START; page < sizeof memory; page += BW_LOG_PAGE_BYTES) {
        const bool is_page = store_header_number(page, BW_LOG_PAGE_MAGIC);
        for (uint32_t place = 0; is_page && place < LOG_PAGE_RECORDS; place++) {
            uint32_t words[BW_RECORD_WORDS];
            const uint32_t address = page + STORE_HEADER_BYTES + place * LOG_RECORD_BYTES;
            if (store_get(address, words, BW_RECORD_WORDS)) {
                CHECK(words[BW_RECORD_LENGTH] == 9 && !is_there[words[BW_RECORD_COUNT]]);
                is_there[words[BW_RECORD_COUNT]] = true;
            }
        }
    }
    log_open(&ring, sizeof memory, &last);
    CHECK(!last.count || last.start == 1ull << 35);
    for (uint32_t number = oldest; number <= last.count; number++)
        CHECK(is_there[number]);
    return last.count;
}

/* Only the page that makes room may lose records. */
static uint32_t oldest_kept(uint32_t place)
{
    const uint32_t page = place / LOG_PAGE_RECORDS;
    return page < PAGES ? 1 : (page - PAGES + 1) * LOG_PAGE_RECORDS + 1;
}

static long cut_log(void)
{
    long cuts = 0;
    memset(before, 0xFF, sizeof before);
    for (uint32_t done = 0; done <= (PAGES + 1) * LOG_PAGE_RECORDS; done++) {
        for (long byte = 0; cut_at(byte, append_next); byte++, cuts++) {
            const uint32_t newest = newest_record(oldest_kept(done));
            CHECK(newest == done || newest == done + 1);
            append_next();
            CHECK(newest_record(oldest_kept(done + 1)) == newest + 1);
        }
        CHECK(newest_record(oldest_kept(done)) == done + 1);
        memcpy(before, memory, sizeof memory);
    }
    return cuts;
}

static void wear_log(void)
{
    for (stuck_byte = LOG_START; stuck_byte < LOG_START + 100; stuck_byte++) {
        memset(memory, 0xFF, sizeof memory);
        for (int i = 0; i < 5; i++)
            append_next();
        CHECK(newest_record(1) == 5);
    }
    stuck_byte = -1;
}

/* In the driver's place: a chip whose every word follows from `lesson`. */
static bw_chip chip;
static uint16_t families, lesson, loaded_families, loaded_settings;
enum { SETTINGS = 999 }; /* in the place of a slot */

static uint16_t family_word(uint16_t slot, uint16_t place)
{
    return (uint16_t)(lesson + 4099u * slot + 257u * place);
}

bw_result bw_read(bw_chip *unused, uint16_t address, uint16_t *words, size_t count)
{
    if (address == BW_REG_W_MIN) {
        for (uint16_t place = 0; place < count; place++)
            words[place] = family_word(SETTINGS, place);
        return BW_OK;
    }
    CHECK(unused && address == BW_REG_USED && count == 2);
    words[0] = families;
    words[1] = 1;
    return BW_OK;
}

bw_result bw_write(bw_chip *unused, uint16_t address, const uint16_t *words, size_t count)
{
    if (address == BW_REG_W_MIN) {
        for (; loaded_settings < count; loaded_settings++)
            CHECK(words[loaded_settings] == family_word(SETTINGS, loaded_settings));
        return BW_OK;
    }
    CHECK(unused && address == BW_REG_USED && count == 2 && loaded_settings == BW_SETTING_WORDS);
    CHECK(words[0] == loaded_families && words[1] == 1);
    return BW_OK;
}

bw_result bw_reset(bw_chip *unused, uint16_t control)
{
    CHECK(unused && control == BW_CONTROL_REPLAY);
    lesson = loaded_families = loaded_settings = 0;
    return BW_OK;
}

bw_result bw_read_family(bw_chip *unused, uint16_t slot, uint16_t *words)
{
    CHECK(unused);
    for (uint16_t place = 0; place < FAMILY; place++)
        words[place] = family_word(slot, place);
    return BW_OK;
}

bw_result bw_write_family(bw_chip *unused, uint16_t slot, const uint16_t *words)
{
    CHECK(unused && slot == loaded_families++);
    lesson = slot ? lesson : words[0];
    for (uint16_t place = 0; place < FAMILY; place++)
        CHECK(words[place] == family_word(slot, place));
    return BW_OK;
}

static void save(void)
{
    CHECK(bank_save(&chip));
}

static uint16_t restored_lesson(void)
{
    uint32_t count;
    lesson = 0;
    CHECK(bank_restore(&chip, &count) == BW_OK && count == (lesson ? families : 0));
    return lesson;
}

/* Into blank flash, beside one copy, and over each of the two. */
static long cut_bank(void)
{
    long cuts = 0;
    memset(before, 0xFF, sizeof before);
    for (uint16_t kept = 0; kept < 4; kept++) {
        for (long byte = 0; lesson = kept + 1, cut_at(byte, save); byte++, cuts++) {
            const uint16_t found = restored_lesson();
            CHECK(found == kept || found == kept + 1);
            lesson = 99;
            save();
            CHECK(restored_lesson() == 99);
        }
        CHECK(restored_lesson() == kept + 1);
        memcpy(before, memory, sizeof memory);
    }
    return cuts;
}

static void refuse_other_builds(void)
{
    BW_BUILT(&chip, SLOTS) = families - 1;
    CHECK(restored_lesson() == 0);
    BW_BUILT(&chip, SLOTS) = BW_SLOTS;
    BW_BUILT(&chip, BEAT_SAMPLES) = 400;
    CHECK(restored_lesson() == 0 && !bank_save(&chip));
    BW_BUILT(&chip, BEAT_SAMPLES) = BW_BEAT_SAMPLES;
    families = 2 * BW_SLOTS;
    CHECK(!bank_save(&chip) && !memcmp(memory, before, sizeof memory));
}

int main(int count, char **arguments)
{
    CHECK(count == 2);
    flash = memory;
    flash_bytes = sizeof memory;
    families = (uint16_t)atoi(arguments[1]);
    BW_BUILT(&chip, BEAT_SAMPLES) = BW_BEAT_SAMPLES;
    BW_BUILT(&chip, SLOTS) = BW_SLOTS;
    printf("%ld\n", cut_log());
    wear_log();
    printf("%ld\n", cut_bank());
    refuse_other_builds();
    return 0;
}
