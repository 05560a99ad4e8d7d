#include "bank.h"

#include "store.h"

/* After the header come the chip's build, `used` and `dominant`, a flash word each. Then come the
 * families, with two of the chip's words in a flash word, and one CRC for all. The number of
 * settings and the settings follow under a CRC of their own, since an older bank has none. */
enum { USED = BW_BUILD_WORDS, DOMINANT, FACTS };
enum { MOST_SAMPLES = 191, MOST_PAIRS = (BW_FAMILY_WORDS + MOST_SAMPLES) / 2 };

#define SETTINGS_BYTES STORE_BYTES(1 + BW_SETTING_WORDS)
#define FACT(name) (BW_REG_##name - BW_REG_BEAT_SAMPLES)

static uint32_t body_word(uint32_t copy, uint32_t place)
{
    return board_flash_read(copy + STORE_HEADER_BYTES + 4 * place);
}

static uint32_t family_pairs(uint32_t samples)
{
    return (BW_FAMILY_WORDS + samples + 1) / 2;
}

/* The words of a body, or 0 if it is too large. */
static uint32_t body_words(uint32_t samples, uint32_t used)
{
    if (samples > MOST_SAMPLES || used > BW_INFO_SLOT_MASK + 1)
        return 0;
    const uint32_t words = FACTS + used * family_pairs(samples);
    const uint32_t bytes = STORE_HEADER_BYTES + STORE_BYTES(words) + SETTINGS_BYTES;
    return bytes <= BW_LOG_BANK_BYTES ? words : 0;
}

static uint32_t sound_number(uint32_t copy)
{
    const uint32_t number = store_header_number(copy, BW_LOG_BANK_MAGIC);
    const uint32_t words = body_words(body_word(copy, FACT(BEAT_SAMPLES)), body_word(copy, USED));
    return number && words && store_is_sealed(copy + STORE_HEADER_BYTES, words) ? number : 0;
}

/* Returns its number, or 0 if neither copy is sound. */
static uint32_t find_newest(uint32_t *copy)
{
    const uint32_t first = sound_number(0), second = sound_number(BW_LOG_BANK_BYTES);
    *copy = first > second ? 0 : BW_LOG_BANK_BYTES;
    return first > second ? first : second;
}

static void add_word(store_writer *body, uint32_t word)
{
    store_add(body, &word, 1);
}

static bool save_settings(bw_chip *chip, uint32_t address)
{
    uint16_t settings[BW_SETTING_WORDS];
    store_writer writer = {.start = address};
    if (bw_read(chip, BW_REG_W_MIN, settings, BW_SETTING_WORDS))
        return false;
    add_word(&writer, BW_SETTING_WORDS);
    for (size_t i = 0; i < BW_SETTING_WORDS; i++)
        add_word(&writer, settings[i]);
    return store_seal(&writer);
}

/* Settings that the flash does not hold stay as the chip was built. */
static bw_result restore_settings(bw_chip *chip, uint32_t address)
{
    uint16_t settings[BW_SETTING_WORDS];
    const uint32_t count = board_flash_read(address);
    if (count > BW_SETTING_WORDS || !store_is_sealed(address, 1 + count))
        return BW_OK;
    for (uint32_t i = 0; i < count; i++)
        settings[i] = (uint16_t)board_flash_read(address + 4 * (1 + i));
    return bw_write(chip, BW_REG_W_MIN, settings, count);
}

bool bank_save(bw_chip *chip)
{
    uint16_t used_and_dominant[2], family[2 * MOST_PAIRS] = {0};
    if (bw_read(chip, BW_REG_USED, used_and_dominant, 2))
        return false;
    const uint16_t used = used_and_dominant[0], samples = BW_BUILT(chip, BEAT_SAMPLES);
    const uint32_t words = body_words(samples, used);
    if (!used || !words)
        return !used;

    uint32_t newest;
    const uint32_t number = find_newest(&newest) + 1, copy = BW_LOG_BANK_BYTES - newest;
    store_writer body = {.start = copy + STORE_HEADER_BYTES};
    const uint32_t settings = body.start + STORE_BYTES(words);
    for (uint32_t page = copy; page < settings + SETTINGS_BYTES; page += BW_LOG_PAGE_BYTES)
        board_flash_erase(page);
    for (size_t i = 0; i < BW_BUILD_WORDS; i++)
        add_word(&body, chip->build[i]);
    add_word(&body, used);
    add_word(&body, used_and_dominant[1]);
    for (uint16_t slot = 0; slot < used; slot++) {
        if (bw_read_family(chip, slot, family))
            return false;
        for (uint32_t i = 0; i < family_pairs(samples); i++)
            add_word(&body, (uint32_t)family[2 * i + 1] << 16 | family[2 * i]);
    }
    return store_seal(&body) && save_settings(chip, settings) &&
           store_put_header(copy, BW_LOG_BANK_MAGIC, number);
}

static bool suits(const bw_chip *chip, uint32_t copy)
{
    static const uint8_t shape[] = {FACT(BEAT_SAMPLES), FACT(DECIMATION), FACT(SAMPLE_BITS),
                                    FACT(UNIT)};
    for (size_t i = 0; i < sizeof shape; i++) {
        if (body_word(copy, shape[i]) != chip->build[shape[i]])
            return false;
    }
    return body_word(copy, USED) <= BW_BUILT(chip, SLOTS);
}

bw_result bank_restore(bw_chip *chip, uint32_t *families)
{
    uint32_t copy, place = FACTS;
    *families = 0;
    if (!find_newest(&copy) || !suits(chip, copy))
        return BW_OK;
    const uint16_t used = (uint16_t)body_word(copy, USED);
    const uint16_t used_and_dominant[] = {used, (uint16_t)body_word(copy, DOMINANT)};
    bw_result result = bw_reset(chip, BW_CONTROL_REPLAY);
    for (uint16_t slot = 0; slot < used && !result; slot++) {
        uint16_t family[2 * MOST_PAIRS];
        for (uint32_t i = 0; i < family_pairs(BW_BUILT(chip, BEAT_SAMPLES)); i++) {
            const uint32_t pair = body_word(copy, place++);
            family[2 * i] = (uint16_t)pair;
            family[2 * i + 1] = (uint16_t)(pair >> 16);
        }
        result = bw_write_family(chip, slot, family);
    }
    if (!result)
        result = restore_settings(chip, copy + STORE_HEADER_BYTES + STORE_BYTES(place));
    *families = used;
    return result ? result : bw_write(chip, BW_REG_USED, used_and_dominant, 2);
}
