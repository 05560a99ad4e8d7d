#include "silence.h"

static void report_rest(const silence *self, const rhythm_sink *sink)
{
    rhythm_report(sink, BW_RHYTHM_PAUSE, self->last, self->rest, 1);
}

static bool has_rested(const silence *self)
{
    return self->is_good && self->rest >= self->last + BW_PAUSE_SAMPLES;
}

static void fault(silence *self, const rhythm_sink *sink)
{
    if (has_rested(self)) {
        report_rest(self, sink);
        self->lost = self->rest;
    } else if (self->is_good) {
        self->lost = self->last + BW_CLEARANCE;
    }
    self->is_good = false;
}

static void notice_loss(silence *self, uint64_t now)
{
    const bool is_empty = now >= self->seen + BW_PAUSE_SAMPLES &&
                          now + BW_CLEARANCE >= self->lost + BW_PAUSE_SAMPLES;
    if (!self->is_good && self->surveyed && (is_empty || now >= self->lost + BW_NOISE_SAMPLES))
        self->is_lost = true;
}

static void report_loss(const silence *self, const rhythm_sink *sink, uint64_t end)
{
    const uint64_t start = self->lost;
    if (self->is_lost)
        rhythm_report(sink, BW_RHYTHM_NO_SIGNAL, start, end > start ? end : start, 0);
}

static void restart(silence *self, uint64_t sample)
{
    self->last = self->seen = self->rest = sample;
    self->is_good = true;
    self->is_doubtful = self->is_lost = false;
}

static bool is_restless(const silence *self, const bw_survey *frame)
{
    const int32_t usual = self->usual;
    return self->is_doubtful || frame->height > usual + BW_REST_HEIGHT ||
           frame->size > usual + BW_REST_SIZE;
}

void silence_frame(silence *self, const rhythm_sink *sink, uint64_t end, const bw_survey *frame,
                   bool may_be_vf)
{
    const uint64_t first = end - BW_FRAME_SAMPLES, last = self->last;
    if (!self->surveyed && !last)
        self->lost = first;
    if (self->surveyed && first != self->surveyed)
        fault(self, sink);
    self->surveyed = end;
    if (last && first <= last + BW_HUMP_DELAY && last + BW_HUMP_DELAY < end) {
        const unsigned usual = self->usual ? self->usual : frame->height;
        self->usual = (uint16_t)((3 * usual + frame->height) / 4);
    }
    const bool is_dead = frame->gap || frame->slope <= BW_FLAT_SLOPE;
    const bool is_clear = first >= last + BW_AFTER_BEAT;
    if ((is_dead && first > last) || (is_clear && is_restless(self, frame)))
        fault(self, sink);
    else if (self->is_good)
        self->rest = first > last ? first : last;
    if (!may_be_vf)
        notice_loss(self, end);
}

bool silence_beat(silence *self, const rhythm_sink *sink, const bw_entry *beat)
{
    const uint64_t sample = beat->sample;
    const bool is_q = beat->label == BW_LABEL_Q, is_late = sample >= self->last + BW_PAUSE_SAMPLES;
    const bool is_in_pause = self->surveyed > self->last && is_late;
    if (beat->after_gap || (is_q && !is_in_pause))
        fault(self, sink);
    if (is_q) {
        self->seen = sample;
        return self->is_lost;
    }
    notice_loss(self, sample);
    const bool was_lost = self->is_lost;
    if (self->is_good && is_late)
        rhythm_report(sink, BW_RHYTHM_PAUSE, self->last, sample, 2);
    report_loss(self, sink, sample - BW_CLEARANCE);
    restart(self, sample);
    self->is_doubtful = was_lost && sample >= self->lost + BW_NOISE_SAMPLES;
    return was_lost;
}

void silence_skip(silence *self, uint64_t end)
{
    self->surveyed = end;
    restart(self, end);
}

void silence_close(silence *self, const rhythm_sink *sink, uint64_t until)
{
    fault(self, sink);
    report_loss(self, sink, until);
    self->is_lost = false;
}

void silence_show_open(const silence *self, const rhythm_sink *sink)
{
    if (has_rested(self))
        report_rest(self, sink);
    report_loss(self, sink, self->surveyed);
}
