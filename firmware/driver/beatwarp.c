#include "beatwarp.h"

#define INFO(info, field) ((info) >> BW_INFO_##field##_SHIFT & BW_INFO_##field##_MASK)
#define MEASURE(words, name) \
    (((words)[BW_SURVEY_##name##_WORD] >> BW_SURVEY_##name##_SHIFT & BW_SURVEY_##name##_MASK) \
     << BW_SURVEY_##name##_DROPPED)

static size_t payload_part(size_t count)
{
    return count < BW_MAX_WORDS ? count : BW_MAX_WORDS;
}

/* Returns the number of words of the reply, or 0 if none came in time. */
static size_t await_reply(bw_frame *frame, uint16_t head)
{
    for (int byte; (byte = bw_hal_receive()) >= 0;) {
        const size_t words = bw_frame_receive(frame, (uint8_t)byte);
        if (words > BW_REPLY_VERSION) {
            const uint16_t found = bw_frame_get(frame, BW_REPLY_HEAD);
            if (found == (head | BW_REPLY) || found == (head | BW_REFUSED))
                return words;
        }
    }
    return 0;
}

static bw_result take_status(bw_chip *chip)
{
    uint16_t *status = chip->status;
    for (size_t place = 0; place < BW_REPLY_WORDS; place++)
        status[place] = bw_frame_get(&chip->frame, place);
    if (chip->session && status[BW_REPLY_SESSION] != chip->session)
        return BW_RESTARTED;
    const uint32_t time = (uint32_t)status[BW_REPLY_TIME_HIGH] << 16 | status[BW_REPLY_TIME_LOW];
    chip->time += (uint32_t)(time - chip->time);
    return (status[BW_REPLY_HEAD] & 0xFF) == BW_REFUSED ? BW_REFUSAL : BW_OK;
}

/* The words of the reply's payload that its request and its status promise. */
static size_t promised(const bw_frame *reply, uint8_t kind, size_t count)
{
    const size_t queued = bw_frame_get(reply, BW_REPLY_QUEUED);
    if ((bw_frame_get(reply, BW_REPLY_HEAD) & 0xFF) == BW_REFUSED)
        return 0;
    if (kind == BW_KIND_EVENTS)
        return BW_EVENT_WORDS * (queued < count ? queued : count);
    return kind == BW_KIND_READ ? count : 0;
}

static bw_result ask(bw_chip *chip, uint8_t kind, uint16_t address, size_t count,
                     const uint16_t *payload)
{
    bw_frame *frame = &chip->frame;
    const uint16_t head = (uint16_t)((unsigned)++chip->sequence << 8 | kind);
    const size_t carried = payload ? count : 0;
    for (int tries = 0; tries < BW_TRIES; tries++) {
        bw_frame_put(frame, BW_REQUEST_HEAD, head);
        bw_frame_put(frame, BW_REQUEST_ADDRESS, address);
        bw_frame_put(frame, BW_REQUEST_COUNT, (uint16_t)count);
        for (size_t i = 0; i < carried; i++)
            bw_frame_put(frame, BW_REQUEST_WORDS + i, payload[i]);
        bw_hal_send(frame->wire, bw_frame_encode(frame, BW_REQUEST_WORDS + carried));
        const size_t words = await_reply(frame, head);
        if (words && bw_frame_get(frame, BW_REPLY_VERSION) != BW_PROTOCOL_VERSION)
            return BW_OTHER_VERSION;
        if (words == BW_REPLY_WORDS + promised(frame, kind, count))
            return take_status(chip);
    }
    return BW_SILENT;
}

bw_result bw_connect(bw_chip *chip)
{
    *chip = (bw_chip){0};
    const bw_result result = bw_read(chip, BW_REG_BEAT_SAMPLES, chip->build, BW_BUILD_WORDS);
    chip->next_entry = chip->status[BW_REPLY_QUEUE_FIRST];
    return result;
}

bw_result bw_claim(bw_chip *chip, uint16_t session, uint16_t control, uint16_t wake_level)
{
    const uint16_t words[] = {session, control, wake_level};
    chip->session = session;
    return bw_write(chip, BW_REG_SESSION, words, 3);
}

bw_result bw_reset(bw_chip *chip, uint16_t control)
{
    chip->time = chip->session = chip->next_entry = 0;
    return ask(chip, BW_KIND_RESET, control, 0, NULL);
}

void bw_continue_time(bw_chip *chip, uint64_t earlier)
{
    chip->time = earlier + (uint32_t)(chip->time - earlier);
}

bw_result bw_read(bw_chip *chip, uint16_t address, uint16_t *words, size_t count)
{
    for (size_t done = 0; done < count; done += BW_MAX_WORDS) {
        const size_t part = payload_part(count - done);
        const bw_result result = ask(chip, BW_KIND_READ, (uint16_t)(address + done), part, NULL);
        if (result)
            return result;
        for (size_t i = 0; i < part; i++)
            words[done + i] = bw_frame_get(&chip->frame, BW_REPLY_WORDS + i);
    }
    return BW_OK;
}

static bw_result send_words(bw_chip *chip, uint8_t kind, uint16_t address, const uint16_t *words,
                            size_t count)
{
    bw_result result = BW_OK;
    for (size_t done = 0; done < count && !result; done += BW_MAX_WORDS) {
        const size_t part = payload_part(count - done);
        result = ask(chip, kind, (uint16_t)(address + done), part, words + done);
    }
    return result;
}

bw_result bw_write(bw_chip *chip, uint16_t address, const uint16_t *words, size_t count)
{
    return send_words(chip, BW_KIND_WRITE, address, words, count);
}

bw_result bw_feed(bw_chip *chip, const int16_t *samples, size_t count)
{
    return send_words(chip, BW_KIND_SAMPLES, 0, (const uint16_t *)samples, count);
}

bw_result bw_fetch(bw_chip *chip, size_t *count)
{
    const bw_result result = ask(chip, BW_KIND_EVENTS, chip->next_entry, BW_MAX_ENTRIES, NULL);
    *count = 0;
    if (result == BW_OK) {
        *count = promised(&chip->frame, BW_KIND_EVENTS, BW_MAX_ENTRIES) / BW_EVENT_WORDS;
        chip->next_entry = (uint16_t)(chip->status[BW_REPLY_QUEUE_FIRST] + *count);
    }
    return result;
}

static bw_survey survey_of(const uint16_t *words)
{
    return (bw_survey){
        .slope = (uint16_t)MEASURE(words, SLOPE),
        .size = (uint16_t)MEASURE(words, SIZE),
        .bend = (uint16_t)MEASURE(words, BEND),
        .height = (uint16_t)MEASURE(words, HEIGHT),
        .turns = (uint8_t)MEASURE(words, TURNS),
        .gap = MEASURE(words, GAP) != 0,
    };
}

bw_entry bw_fetched(const bw_chip *chip, size_t index)
{
    uint16_t words[BW_EVENT_WORDS];
    for (size_t i = 0; i < BW_EVENT_WORDS; i++)
        words[i] = bw_frame_get(&chip->frame, BW_REPLY_WORDS + BW_EVENT_WORDS * index + i);
    const uint16_t info = words[BW_EVENT_INFO];
    const bool is_survey = (info & BW_SURVEY_MASK) == BW_SURVEY_INFO;
    uint32_t stamp = (uint32_t)words[BW_EVENT_TIME_HIGH] << 16 | words[BW_EVENT_TIME_LOW];
    if (is_survey)
        stamp -= stamp % BW_FRAME_SAMPLES;
    return (bw_entry){
        .sample = chip->time - (uint32_t)(chip->time - stamp),
        .is_raw = info == BW_RAW_INFO,
        .is_prompt = (info & BW_PROMPT_INFO) == BW_PROMPT_INFO,
        .value = (int16_t)words[BW_EVENT_DISTANCE],
        .distance = words[BW_EVENT_DISTANCE],
        .slot = (uint8_t)INFO(info, SLOT),
        .label = (uint8_t)INFO(info, LABEL),
        .founded = INFO(info, FOUNDED),
        .stray = INFO(info, STRAY),
        .after_gap = INFO(info, AFTER_GAP),
        .atrial = (uint8_t)(info >> BW_ATRIAL_SHIFT & (BW_ATRIAL_LEVELS - 1)),
        .is_survey = is_survey,
        .survey = survey_of(words),
    };
}

static size_t family_words(const bw_chip *chip)
{
    return (size_t)BW_FAMILY_WORDS + BW_BUILT(chip, BEAT_SAMPLES);
}

/* A family takes several requests. Its counts and means, read twice, show a beat in between. */
bw_result bw_read_family(bw_chip *chip, uint16_t slot, uint16_t *words)
{
    bw_result result = bw_write(chip, BW_REG_SELECTED, &slot, 1);
    for (int tries = 0; tries < BW_TRIES; tries++) {
        uint16_t again[BW_FAMILY_WORDS];
        size_t same = 0;
        if (!result)
            result = bw_read(chip, BW_FAMILY_ADDRESS, words, family_words(chip));
        if (!result)
            result = bw_read(chip, BW_FAMILY_ADDRESS, again, BW_FAMILY_WORDS);
        if (result)
            return result;
        while (same < BW_FAMILY_WORDS && again[same] == words[same])
            same++;
        if (same == BW_FAMILY_WORDS)
            return BW_OK;
    }
    return BW_CHANGING;
}

bw_result bw_write_family(bw_chip *chip, uint16_t slot, const uint16_t *words)
{
    const bw_result result = bw_write(chip, BW_REG_SELECTED, &slot, 1);
    return result ? result : bw_write(chip, BW_FAMILY_ADDRESS, words, family_words(chip));
}
