#include "rhythm.h"

static void grow(rhythm_episode *episode, uint64_t start, uint64_t end, uint32_t beats)
{
    if (!episode->beats)
        episode->start = start;
    episode->end = end;
    episode->beats += beats;
}

static void finish(rhythm_finder *finder, rhythm_episode *episode, uint8_t kind, uint32_t least)
{
    if (episode->beats >= least)
        finder->report(finder->context, kind, episode);
    episode->beats = 0;
}

static void end_rate(rhythm_finder *finder)
{
    finish(finder, &finder->slow, BW_RHYTHM_SLOW, 1);
    finish(finder, &finder->fast, BW_RHYTHM_FAST, 1);
}

static void end_run(rhythm_finder *finder)
{
    const bool is_run = finder->run.beats >= BW_RUN_BEATS;
    finish(finder, &finder->run, is_run ? BW_RHYTHM_RUN : BW_RHYTHM_COUPLET, 2);
}

static void end_bigeminy(rhythm_finder *finder)
{
    finish(finder, &finder->bigeminy, BW_RHYTHM_BIGEMINY, 2 * BW_BIGEMINY_V_BEATS - 1);
}

static void grow_rate(rhythm_episode *episode, const uint64_t *times, bool begins)
{
    const uint32_t beats = episode->beats ? 1 : BW_RATE_INTERVALS + 1;
    if (episode->beats || begins)
        grow(episode, times[BW_RATE_INTERVALS], times[0], beats);
}

static void follow_rate(rhythm_finder *finder)
{
    uint32_t span = 0;
    if (finder->rate_beats <= BW_RATE_INTERVALS && ++finder->rate_beats <= BW_RATE_INTERVALS)
        return;
    for (size_t i = 0; i < BW_RATE_INTERVALS; i++) {
        const uint64_t interval = finder->times[i] - finder->times[i + 1];
        span += interval < BW_PAUSE_SAMPLES ? (uint32_t)interval : BW_PAUSE_SAMPLES;
    }
    if ((finder->slow.beats && span <= BW_SLOW_END_SPAN) ||
        (finder->fast.beats && span >= BW_FAST_END_SPAN)) {
        finder->rate_beats = 1; /* so that no two episodes overlap */
        end_rate(finder);
    } else {
        grow_rate(&finder->slow, finder->times, span > BW_SLOW_SPAN);
        grow_rate(&finder->fast, finder->times, span < BW_FAST_SPAN);
    }
}

static void follow_pattern(rhythm_finder *finder, uint64_t sample, bool is_v)
{
    const bool follows_v = finder->run.beats > 0;
    if (!is_v)
        end_run(finder);
    if (is_v == follows_v)
        end_bigeminy(finder);
    if (is_v) {
        grow(&finder->run, sample, sample, 1);
        grow(&finder->bigeminy, sample, sample, finder->bigeminy.beats ? 2 : 1);
    }
}

void rhythm_process(rhythm_finder *finder, const bw_entry *beat)
{
    if (beat->label == BW_LABEL_Q || beat->after_gap)
        rhythm_flush(finder);
    if (beat->label == BW_LABEL_Q)
        return;
    if (finder->rate_beats && beat->sample - finder->times[0] >= BW_PAUSE_SAMPLES) {
        const rhythm_episode pause = {finder->times[0], beat->sample, 2};
        finder->report(finder->context, BW_RHYTHM_PAUSE, &pause);
    }
    for (size_t i = BW_RATE_INTERVALS; i > 0; i--)
        finder->times[i] = finder->times[i - 1];
    finder->times[0] = beat->sample;
    follow_rate(finder);
    follow_pattern(finder, beat->sample, beat->label == BW_LABEL_V);
}

void rhythm_flush(rhythm_finder *finder)
{
    finder->rate_beats = 0;
    end_rate(finder);
    end_run(finder);
    end_bigeminy(finder);
}
