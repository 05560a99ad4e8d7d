/* Hostile bytes for the frame parser, and hostile replies with a sound CRC for the driver. */
#include "beatwarp.h"
#include "harness.h"

enum { MOST_WORDS = BW_REPLY_WORDS + BW_MAX_WORDS, LINE_BYTES = 1024 };

static uint8_t line[LINE_BYTES];
static size_t line_length, line_read;

static uint16_t random_word(void)
{
    const uint16_t any = (uint16_t)random_below(65536), words[] = {0, 1, 0xFFFF, any & 0xFF, any};
    return words[random_below(5)];
}

static void put_on_line(const uint16_t *words, size_t count)
{
    bw_frame frame;
    for (size_t i = 0; i < count; i++)
        bw_frame_put(&frame, i, words[i]);
    line_length = bw_frame_encode(&frame, count);
    line_read = 0;
    memcpy(line, frame.wire, line_length);
}

static void damage_line(void)
{
    const size_t at = random_below((uint32_t)line_length), run = 1 + random_below(200);
    switch (random_below(4)) {
    case 0:
        line[at] ^= (uint8_t)(1 + random_below(255));
        break;
    case 1:
        memmove(line + at, line + at + 1, --line_length - at);
        break;
    case 2:
        memmove(line + at + 1, line + at, line_length++ - at);
        line[at] = (uint8_t)random_word();
        break;
    default:
        memmove(line + at + run, line + at, line_length - at);
        line_length += run;
        for (size_t i = 0; i < run; i++)
            line[at + i] = (uint8_t)random_below(256);
    }
}

/* Whatever the parser accepts must be these words. */
static int frames_on_line(bw_frame *parser, const uint16_t *words, size_t count)
{
    int frames = 0;
    for (size_t at = 0; at < line_length; at++) {
        const size_t found = bw_frame_receive(parser, line[at]);
        CHECK(found == 0 || found == count);
        for (size_t i = 0; i < found; i++)
            CHECK(bw_frame_get(parser, i) == words[i]);
        frames += found > 0;
    }
    return frames;
}

static void fuzz_parser(long rounds)
{
    bw_frame parser = {0};
    for (; rounds; rounds--) {
        uint16_t words[MOST_WORDS];
        const size_t count = 2 + random_below(random_below(2) ? MOST_WORDS - 1 : 8);
        for (size_t i = 0; i < count; i++)
            words[i] = random_word();
        /* As in every reply. Words of all ones and all zeros alone can be their own CRC-32. */
        words[BW_REPLY_VERSION] = BW_PROTOCOL_VERSION;
        put_on_line(words, count);
        for (uint32_t faults = 1 + random_below(3); faults; faults--)
            damage_line();
        frames_on_line(&parser, words, count);
        put_on_line(words, count);
        CHECK(frames_on_line(&parser, words, count) >= 1);
    }
}

void bw_hal_send(const uint8_t *bytes, size_t count)
{
    bw_frame request = {0};
    uint16_t words[MOST_WORDS];
    size_t found = 0;
    while (count--)
        found = bw_frame_receive(&request, *bytes++);
    CHECK(found >= BW_REQUEST_WORDS);
    for (size_t i = 0; i < MOST_WORDS; i++)
        words[i] = random_word();
    words[BW_REPLY_HEAD] = bw_frame_get(&request, 0) | (random_below(9) ? BW_REPLY : BW_REFUSED);
    if (random_below(9))
        words[BW_REPLY_VERSION] = BW_PROTOCOL_VERSION;
    const size_t lengths[] = {1 + random_below(MOST_WORDS), BW_REPLY_WORDS, MOST_WORDS,
                              (size_t)BW_REPLY_WORDS + bw_frame_get(&request, BW_REQUEST_COUNT)};
    put_on_line(words, lengths[random_below(random_below(9) ? 4 : 1)]);
}

int bw_hal_receive(void)
{
    return line_read < line_length ? line[line_read++] : -1;
}

static void fuzz_driver(long rounds)
{
    long results[BW_CHANGING + 1] = {0};
    for (; rounds; rounds--) {
        bw_chip chip;
        size_t count = 1 + random_below(200);
        uint16_t *words = malloc(2 * count);
        results[bw_connect(&chip)]++;
        results[bw_read(&chip, 0, words, count)]++;
        results[bw_claim(&chip, (uint16_t)random_below(2), 0, 0)]++;
        results[bw_fetch(&chip, &count)]++;
        CHECK(count <= BW_MAX_ENTRIES);
        while (count--)
            CHECK(bw_fetched(&chip, count).label <= BW_LABEL_Q);
        free(words);
    }
    for (int result = BW_OK; result <= BW_REFUSAL; result++)
        CHECK(results[result] > 0);
}

int main(int count, char **arguments)
{
    CHECK(count == 2);
    fuzz_parser(atol(arguments[1]));
    fuzz_driver(atol(arguments[1]) / 20);
    return 0;
}
