#include "rhythm.h"

#define BIGEMINY_BEATS (2 * BW_BIGEMINY_V_BEATS - 1)

void rhythm_report(const rhythm_sink *sink, uint8_t kind, uint64_t start, uint64_t end,
                   uint32_t beats)
{
    const rhythm_episode episode = {start, end, beats};
    sink->report(sink->context, kind, &episode);
}

static void grow(rhythm_episode *episode, uint64_t start, uint64_t end, uint32_t beats)
{
    if (!episode->beats)
        episode->start = start;
    episode->end = end;
    episode->beats += beats;
}

static void show(const rhythm_sink *sink, const rhythm_episode *episode, uint8_t kind,
                 uint32_t least)
{
    if (episode->beats >= least)
        sink->report(sink->context, kind, episode);
}

static void finish(const rhythm_sink *sink, rhythm_episode *episode, uint8_t kind, uint32_t least)
{
    show(sink, episode, kind, least);
    episode->beats = 0;
}

static void end_rate(rhythm_finder *finder, const rhythm_sink *sink)
{
    finish(sink, &finder->slow, BW_RHYTHM_SLOW, 1);
    finish(sink, &finder->fast, BW_RHYTHM_FAST, 1);
}

static void end_run(rhythm_finder *finder, const rhythm_sink *sink)
{
    const bool is_run = finder->run.beats >= BW_RUN_BEATS;
    finish(sink, &finder->run, is_run ? BW_RHYTHM_RUN : BW_RHYTHM_COUPLET, 2);
}

static void end_bigeminy(rhythm_finder *finder, const rhythm_sink *sink)
{
    finish(sink, &finder->bigeminy, BW_RHYTHM_BIGEMINY, BIGEMINY_BEATS);
}

static void grow_rate(rhythm_episode *episode, uint64_t start, uint64_t end, bool begins)
{
    const uint32_t beats = episode->beats ? 1 : BW_RATE_INTERVALS + 1;
    if (episode->beats || begins)
        grow(episode, start, end, beats);
}

static void follow_rate(rhythm_finder *finder, const rhythm_sink *sink)
{
    uint32_t span = 0;
    uint64_t start = finder->last;
    if (finder->rate_beats <= BW_RATE_INTERVALS && ++finder->rate_beats <= BW_RATE_INTERVALS)
        return;
    for (size_t i = 0; i < BW_RATE_INTERVALS; i++) {
        const uint32_t interval = finder->intervals[i];
        start -= interval;
        span += interval < BW_PAUSE_SAMPLES ? interval : BW_PAUSE_SAMPLES;
    }
    if ((finder->slow.beats && span <= BW_SLOW_END_SPAN) ||
        (finder->fast.beats && span >= BW_FAST_END_SPAN)) {
        finder->rate_beats = 1; /* so that no two episodes overlap */
        end_rate(finder, sink);
    } else {
        grow_rate(&finder->slow, start, finder->last, span > BW_SLOW_SPAN);
        grow_rate(&finder->fast, start, finder->last, span < BW_FAST_SPAN);
    }
}

static void follow_pattern(rhythm_finder *finder, const rhythm_sink *sink, uint64_t sample,
                           bool is_v)
{
    const bool follows_v = finder->run.beats > 0;
    if (!is_v)
        end_run(finder, sink);
    if (is_v == follows_v)
        end_bigeminy(finder, sink);
    if (is_v) {
        grow(&finder->run, sample, sample, 1);
        grow(&finder->bigeminy, sample, sample, finder->bigeminy.beats ? 2 : 1);
    }
}

void rhythm_process(rhythm_finder *finder, const rhythm_sink *sink, const bw_entry *beat)
{
    if (beat->label == BW_LABEL_Q || beat->after_gap)
        rhythm_flush(finder, sink);
    if (beat->label == BW_LABEL_Q)
        return;
    for (size_t i = BW_RATE_INTERVALS - 1; i > 0; i--)
        finder->intervals[i] = finder->intervals[i - 1];
    finder->intervals[0] = (uint32_t)(beat->sample - finder->last);
    finder->last = beat->sample;
    follow_rate(finder, sink);
    follow_pattern(finder, sink, beat->sample, beat->label == BW_LABEL_V);
}

void rhythm_flush(rhythm_finder *finder, const rhythm_sink *sink)
{
    finder->rate_beats = 0;
    end_rate(finder, sink);
    end_run(finder, sink);
    end_bigeminy(finder, sink);
}

void rhythm_show_open(const rhythm_finder *finder, const rhythm_sink *sink)
{
    show(sink, &finder->slow, BW_RHYTHM_SLOW, 1);
    show(sink, &finder->fast, BW_RHYTHM_FAST, 1);
    show(sink, &finder->run, BW_RHYTHM_RUN, BW_RUN_BEATS);
    show(sink, &finder->bigeminy, BW_RHYTHM_BIGEMINY, BIGEMINY_BEATS);
}
