#include "episodes.h"

typedef struct {
    uint8_t kind;
    int32_t doubt, begin, sure;
} belief_rule;

static const belief_rule AF = {BW_RHYTHM_AF, BW_AF_DOUBT, BW_AF_BEGIN, BW_AF_SURE};
static const belief_rule VF = {BW_RHYTHM_VF, BW_VF_DOUBT, BW_VF_BEGIN, BW_VF_SURE};

static bool is_open(const belief *self, const belief_rule *rule)
{
    return self->highest >= rule->begin;
}

static void report_belief(const belief *self, const belief_rule *rule, const rhythm_sink *sink)
{
    if (is_open(self, rule))
        rhythm_report(sink, rule->kind, self->start, self->end, self->beats_to_end);
}

static void extend(belief *self, uint64_t end)
{
    self->end = end;
    self->beats_to_end = self->beats;
}

static void close_belief(belief *self, const belief_rule *rule, const rhythm_sink *sink,
                         uint64_t until)
{
    if (2 * self->total > self->highest && until > self->end)
        extend(self, until);
    report_belief(self, rule, sink);
    self->total = self->highest = 0;
}

/* `span` is the time that the odds are of, with its beats. */
static void step_belief(belief *self, const belief_rule *rule, const rhythm_sink *sink,
                        int32_t odds, const rhythm_episode *span)
{
    if (!self->total) {
        if (odds <= rule->doubt)
            return;
        self->start = span->start;
        self->beats = 0;
    }
    self->beats += span->beats;
    self->total += odds - rule->doubt;
    if (self->total > rule->sure)
        self->total = rule->sure;
    if (self->total >= self->highest) {
        self->highest = self->total;
        extend(self, span->end);
    }
    if (self->total <= 0)
        close_belief(self, rule, sink, span->end);
}

static void end_beats(episode_finder *finder, const rhythm_sink *sink, uint64_t until)
{
    rhythm_flush(&finder->rules, sink);
    close_belief(&finder->af, &AF, sink, until);
}

static uint64_t before(uint64_t time, uint32_t samples)
{
    return time > samples ? time - samples : 0;
}

static void take_frame(episode_finder *finder, const rhythm_sink *sink, uint64_t end,
                       const bw_survey *frame)
{
    belief *vf = &finder->vf;
    const uint64_t judged = before(end, BW_VF_LAG);
    const rhythm_episode span = {before(judged, BW_FRAME_SAMPLES), judged, 0};
    const bool was_vf = is_open(vf, &VF);
    step_belief(vf, &VF, sink, vf_odds(&finder->frames, frame), &span);
    if (is_open(vf, &VF) && !was_vf) {
        silence_close(&finder->silence, sink, vf->start);
        end_beats(finder, sink, vf->start);
    }
    if (is_open(vf, &VF) || was_vf) {
        silence_skip(&finder->silence, end);
        return;
    }
    silence_frame(&finder->silence, sink, end, frame, vf->total > 0);
    if (finder->silence.is_lost)
        end_beats(finder, sink, finder->silence.last);
}

static void take_beat(episode_finder *finder, const rhythm_sink *sink, const bw_entry *beat)
{
    const int32_t odds = af_odds(&finder->beats, beat);
    const uint64_t last = finder->silence.last;
    const rhythm_episode span = {beat->sample, beat->sample, 1};
    finder->vf.beats++;
    if (is_open(&finder->vf, &VF))
        return;
    if (silence_beat(&finder->silence, sink, beat))
        end_beats(finder, sink, last);
    rhythm_process(&finder->rules, sink, beat);
    if (!finder->silence.is_lost)
        step_belief(&finder->af, &AF, sink, odds, &span);
}

static void take_oldest(episode_finder *finder, const rhythm_sink *sink)
{
    take_frame(finder, sink, finder->waiting_ends[0], &finder->waiting[0]);
    finder->waiting_count--;
    for (size_t i = 0; i < finder->waiting_count; i++) {
        finder->waiting_ends[i] = finder->waiting_ends[i + 1];
        finder->waiting[i] = finder->waiting[i + 1];
    }
}

void episodes_take(episode_finder *finder, const rhythm_sink *sink, const bw_entry *entry)
{
    if (entry->is_survey) {
        if (finder->waiting_count == BW_WAITING_SURVEYS)
            take_oldest(finder, sink);
        finder->waiting_ends[finder->waiting_count] = entry->sample;
        finder->waiting[finder->waiting_count++] = entry->survey;
        return;
    }
    while (finder->waiting_count && finder->waiting_ends[0] + BW_ORDER_LEAD <= entry->sample)
        take_oldest(finder, sink);
    take_beat(finder, sink, entry);
}

void episodes_show_open(const episode_finder *finder, const rhythm_sink *sink)
{
    rhythm_show_open(&finder->rules, sink);
    report_belief(&finder->af, &AF, sink);
    report_belief(&finder->vf, &VF, sink);
    silence_show_open(&finder->silence, sink);
}

/* The waiting surveys are dropped: their beats have not come yet, so they would show a silence. */
void episodes_flush(episode_finder *finder, const rhythm_sink *sink)
{
    silence_close(&finder->silence, sink, finder->silence.surveyed);
    end_beats(finder, sink, finder->silence.last);
    close_belief(&finder->vf, &VF, sink, finder->silence.surveyed);
    *finder = (episode_finder){0};
}
