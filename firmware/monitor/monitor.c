#include "monitor.h"

#include "bank.h"

#define SECONDS(count) ((count) * (uint32_t)BW_SAMPLE_RATE_HZ)
#define FIRST_CHECKPOINT SECONDS(300)
#define CHECKPOINT SECONDS(3600)
#define SHORTEST_GAP SECONDS(10) /* a loose electrode must not fill the log */

/* A chip that has restarted does not call, so it is asked after this long anyway. */
#define SLEEP_SECONDS 30
#define RETRY_SECONDS 5
#define WAKE_LEVEL (BW_MAX_ENTRIES - 4) /* one fetch, even if a few more entries come first */

/* The top bit of the session register tells the monitor's sessions from another host's. */
#define OURS 0x8000u

static void record(monitor *self, uint8_t kind, uint64_t start, uint64_t end, uint32_t count)
{
    const log_record entry = {start, end, count, (uint32_t)self->handled, self->session, kind};
    if (!log_append(&self->ring, &entry))
        self->is_worn = true;
}

static void note(monitor *self, uint8_t kind, uint32_t count)
{
    record(self, kind, self->now, self->now, count);
}

static void record_ended(void *context, uint8_t kind, const rhythm_episode *episode)
{
    monitor *self = context;
    self->current.next_length[kind] = 0;
    record(self, kind, episode->start, episode->end, episode->beats);
}

/* An episode may never end. So it is logged at once, and again as it grows: each time that it has
 * doubled, and at least every hour. */
static void record_open(void *context, uint8_t kind, const rhythm_episode *episode)
{
    monitor *self = context;
    const uint32_t length = (uint32_t)(episode->end - episode->start);
    if (length < self->current.next_length[kind])
        return;
    self->current.next_length[kind] = length + (length < CHECKPOINT ? length : CHECKPOINT) + 1;
    record(self, kind | BW_LOG_OPEN, episode->start, episode->end, episode->beats);
}

static void end_episodes(monitor *self)
{
    episodes_flush(&self->finder, &(rhythm_sink){record_ended, self});
}

static void note_change(monitor *self, uint8_t kind, uint16_t *logged, size_t place)
{
    if (*logged != self->chip.status[place]) {
        *logged = self->chip.status[place];
        note(self, kind, *logged);
    }
}

static void record_tally(monitor *self)
{
    rhythm_episode *tally = &self->current.tally;
    if (!tally->beats)
        tally->start = tally->end = self->now;
    record(self, BW_NOTE_BEATS, tally->start, tally->end, tally->beats);
    tally->beats = 0;
}

static void checkpoint(monitor *self)
{
    monitor_session *current = &self->current;
    const bool has_learned = current->tally.beats > 0;
    record_tally(self);
    note_change(self, BW_NOTE_BAD_FRAMES, &current->bad_frames, BW_REPLY_BAD_FRAMES);
    note_change(self, BW_NOTE_OVERRUNS, &current->overruns, BW_REPLY_OVERRUNS);
    if (has_learned && (self->is_silent || !bank_save(&self->chip)))
        note(self, BW_NOTE_BANK_NOT_SAVED, 0);
    current->next_checkpoint = self->now + CHECKPOINT;
}

static bw_result join(monitor *self)
{
    bw_chip *chip = &self->chip;
    uint32_t families = 0;
    bw_result result = bw_connect(chip);
    const uint16_t found = chip->status[BW_REPLY_SESSION], queued = chip->status[BW_REPLY_QUEUED];
    const bool resumes = found == (OURS | self->session);
    const uint16_t next_session = self->session < OURS - 1 ? self->session + 1 : 1;
    const uint16_t session = resumes ? self->session : next_session;
    if (!result && !found)
        result = bank_restore(chip, &families);
    if (!result)
        result = bw_claim(chip, OURS | session, BW_CONTROL_EVIDENCE, WAKE_LEVEL);
    if (result)
        return result;

    if (resumes)
        bw_continue_time(chip, self->now);
    self->now = chip->time;
    self->handled = resumes ? self->now - (uint32_t)(self->now - self->handled) : 0;
    self->session = session;
    self->current = (monitor_session){.next_checkpoint = self->now + FIRST_CHECKPOINT};
    self->is_joined = true;
    note(self, resumes ? BW_NOTE_RESUMED : BW_NOTE_STARTED, families);
    if (families && queued)
        note(self, BW_NOTE_DISCARDED, queued);
    return BW_OK;
}

static void count_beat(monitor *self, const bw_entry *beat)
{
    monitor_session *current = &self->current;
    if (beat->after_gap && current->previous_beat &&
        beat->sample - current->previous_beat >= SHORTEST_GAP)
        record(self, BW_NOTE_GAP, current->previous_beat, beat->sample, 0);
    current->previous_beat = current->tally.end = beat->sample;
    if (!current->tally.beats++)
        current->tally.start = beat->sample;
}

static void handle(monitor *self, const bw_entry *entry)
{
    /* After a power cut the chip offers its last lot again, whose episodes may be in the log. */
    if (entry->is_raw || entry->is_prompt || entry->sample < self->handled)
        return;
    if (!entry->is_survey)
        self->handled = entry->sample + 1;
    episodes_take(&self->finder, &(rhythm_sink){record_ended, self}, entry);
    if (!entry->is_survey)
        count_beat(self, entry);
}

static bw_result collect(monitor *self)
{
    size_t count;
    do {
        const bw_result result = bw_fetch(&self->chip, &count);
        if (result)
            return result;
        self->now = self->chip.time;
        for (size_t i = 0; i < count; i++) {
            const bw_entry entry = bw_fetched(&self->chip, i);
            handle(self, &entry);
        }
    } while (count);
    note_change(self, BW_NOTE_LOST_EVENTS, &self->current.lost_events, BW_REPLY_LOST_EVENTS);
    episodes_show_open(&self->finder, &(rhythm_sink){record_open, self});
    return BW_OK;
}

void monitor_start(monitor *self, uint32_t flash_bytes)
{
    log_record last;
    *self = (monitor){0};
    log_open(&self->ring, flash_bytes, &last);
    self->now = last.end;
    self->handled = last.handled;
    self->session = last.session;
}

bw_result monitor_work(monitor *self)
{
    bw_result result = self->is_joined ? collect(self) : BW_RESTARTED;
    if (result == BW_RESTARTED && self->is_joined) {
        end_episodes(self);
        record_tally(self);
        self->is_joined = false;
    }
    if (!self->is_joined && (result = join(self)) == BW_OK)
        result = collect(self);
    if (result && !self->is_silent)
        note(self, BW_NOTE_NO_CHIP, result);
    self->is_silent = result != BW_OK;
    if (!result && self->now >= self->current.next_checkpoint)
        checkpoint(self);
    return result;
}

/* A chip that calls but cannot be heard must not keep the monitor awake. */
void monitor_sleep(const monitor *self)
{
    board_sleep(self->is_silent ? RETRY_SECONDS : SLEEP_SECONDS, !self->is_silent);
}

void monitor_stop(monitor *self)
{
    if (!self->is_joined)
        return;
    if (!self->is_silent)
        self->is_silent = collect(self) != BW_OK;
    end_episodes(self);
    checkpoint(self);
}
