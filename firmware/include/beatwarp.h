/* The driver of the beatwarp chip. It needs no heap and no library: only the two bw_hal functions.
 *
 * Every call waits for its replies, and sends a request again if none comes.
 */
#ifndef BEATWARP_H
#define BEATWARP_H

#include <stdbool.h>

#include "beatwarp_frame.h"

#define BW_REPLY_MS 200
#define BW_TRIES 16

/* For the port to define: sends the bytes, then starts a timer of BW_REPLY_MS. */
void bw_hal_send(const uint8_t *bytes, size_t count);

/* For the port to define: waits for the next byte. Returns -1 once that timer has run out. */
int bw_hal_receive(void);

typedef enum {
    BW_OK,
    BW_SILENT,        /* no sound reply in BW_TRIES tries; bw_fetch can go on later */
    BW_RESTARTED,     /* the chip has lost its session: connect again */
    BW_OTHER_VERSION, /* of the protocol */
    BW_REFUSAL,       /* the chip does not allow this request */
    BW_CHANGING       /* bw_read_family: the family changed during every try */
} bw_result;

#define BW_BUILD_WORDS (BW_REG_LEADS + 1 - BW_REG_BEAT_SAMPLES)

/* A size of the chip's build, such as BW_BUILT(chip, SLOTS). */
#define BW_BUILT(chip, name) ((chip)->build[BW_REG_##name - BW_REG_BEAT_SAMPLES])

typedef struct {
    /* To read: */
    uint64_t time;                   /* samples since the chip's reset, as of the last reply */
    uint16_t status[BW_REPLY_WORDS]; /* of the last reply, by BW_REPLY_LEAD_OFF and the like */
    uint16_t build[BW_BUILD_WORDS];
    /* The driver's own: */
    uint16_t session, next_entry;
    uint8_t sequence;
    bw_frame frame;
} bw_chip;

/* The measures of one frame of the signal. docs/link.md defines them. */
typedef struct {
    uint16_t slope, size, bend, height; /* logarithms, with BW_DOUBLING to a doubling */
    uint8_t turns;
    bool gap;
} bw_survey;

/* A beat. With BW_CONTROL_RAW it may be a raw sample, with BW_CONTROL_PROMPT a prompt label, and
 * with BW_CONTROL_EVIDENCE the survey of the BW_FRAME_SAMPLES before `sample`. */
typedef struct {
    uint64_t sample; /* on the scale of bw_chip.time */
    bool is_raw;
    int16_t value; /* of a raw sample; the rest is of a beat */
    uint16_t distance;
    uint8_t slot, label;
    bool founded, stray, after_gap;
    bool is_prompt;
    uint8_t atrial; /* a beat's level, with BW_CONTROL_EVIDENCE */
    bool is_survey;
    bw_survey survey;
} bw_entry;

/* Fills `chip`. The chip goes on running, with its queue as it was. */
bw_result bw_connect(bw_chip *chip);

/* Writes the three registers at once. With a session other than 0, a restart gives BW_RESTARTED. */
bw_result bw_claim(bw_chip *chip, uint16_t session, uint16_t control, uint16_t wake_level);

/* Forgets time, queue, bank, settings and session. */
bw_result bw_reset(bw_chip *chip, uint16_t control);

/* The chip counts in 32 bits, or 138 days. After bw_connect, a time that you kept from within
 * that span restores the higher bits. */
void bw_continue_time(bw_chip *chip, uint64_t earlier);

/* Any number of consecutive registers. */
bw_result bw_read(bw_chip *chip, uint16_t address, uint16_t *words, size_t count);
bw_result bw_write(bw_chip *chip, uint16_t address, const uint16_t *words, size_t count);

/* Samples from an ADC of your own, with BW_CONTROL_REPLAY set. */
bw_result bw_feed(bw_chip *chip, const int16_t *samples, size_t count);

/* Drops the entries of the last fetch from the queue, and gets up to BW_MAX_ENTRIES more.
 * Fetch until `count` is 0 before going to sleep. */
bw_result bw_fetch(bw_chip *chip, size_t *count);

/* One of the entries just fetched. The next request overwrites them. */
bw_entry bw_fetched(const bw_chip *chip, size_t index);

/* A family is BW_FAMILY_WORDS words, then its template of BW_BUILT(chip, BEAT_SAMPLES).
 * It can be read while the chip learns. Raise BW_REG_USED over it only after writing it. */
bw_result bw_read_family(bw_chip *chip, uint16_t slot, uint16_t *words);
bw_result bw_write_family(bw_chip *chip, uint16_t slot, const uint16_t *words);

#endif
