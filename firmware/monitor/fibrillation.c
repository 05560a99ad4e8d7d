#include "fibrillation.h"

#include "weights.h"

enum { KINDS = BW_ATRIAL_LEVELS + BW_LABEL_Q, TOLERANCES = 4, MEASURES = 5 };
enum { AF_FEATURES = KINDS + 1 + 3 * TOLERANCES, VF_FEATURES = 3 * MEASURES + 1 };

/* The host's tests show that no sum can overflow. */
static int32_t network(const int16_t *features, size_t count, const int16_t *hidden,
                       const int16_t *output, const int32_t *biases)
{
    int32_t odds = biases[BW_HIDDEN_UNITS];
    for (size_t unit = 0; unit < BW_HIDDEN_UNITS; unit++) {
        int32_t sum = biases[unit];
        for (size_t i = 0; i < count; i++)
            sum += (int32_t)*hidden++ * features[i];
        if (sum > 0)
            odds += (sum >> BW_HIDDEN_SHIFT) * output[unit];
    }
    return odds > BW_ODDS_LIMIT ? BW_ODDS_LIMIT : odds < -BW_ODDS_LIMIT ? -BW_ODDS_LIMIT : odds;
}

/* The detector's: BW_DOUBLING * log2(1 + number), with straight lines between the powers of two. */
static int16_t logarithm(int32_t number)
{
    int32_t fraction = (number + 1) * BW_DOUBLING, whole = -BW_DOUBLING;
    for (; fraction >= 2 * BW_DOUBLING; fraction >>= 1)
        whole += BW_DOUBLING;
    return (int16_t)(whole + fraction);
}

static bool are_alike(int32_t a, int32_t b, int32_t tolerance)
{
    return a && b && tolerance * (a > b ? a - b : b - a) < a + b;
}

/* Adds to zeros. */
static void sum_up_beats(const af_history *history, size_t beats, int16_t *features)
{
    static const uint8_t tolerances[TOLERANCES] = {0, BW_AF_COARSE, BW_AF_MIDDLE, BW_AF_FINE};
    const uint16_t *rr = history->intervals;
    int16_t *pairs = features + KINDS + 1, *neighbours = pairs + TOLERANCES;
    int16_t *twice = neighbours + TOLERANCES;
    for (size_t later = 0; later < beats; later++) {
        for (size_t kind = 0; kind < KINDS; kind++)
            features[kind] = (int16_t)(features[kind] + (history->kinds[later] >> kind & 1));
        features[KINDS] = (int16_t)(features[KINDS] + rr[later]);
        for (size_t earlier = later + 1; earlier < beats; earlier++) {
            /* The tolerances narrow, so after one that fails all do. */
            for (size_t i = 0; i < TOLERANCES && are_alike(rr[later], rr[earlier], tolerances[i]);
                 i++) {
                pairs[i]++;
                if (earlier == later + 1)
                    neighbours[i]++;
                if (earlier + 1 < beats && are_alike(rr[later + 1], rr[earlier + 1], tolerances[i]))
                    twice[i]++;
            }
        }
    }
    for (size_t i = KINDS; i < AF_FEATURES; i++)
        features[i] = logarithm(features[i]);
}

int32_t af_odds(af_history *history, const bw_entry *beat)
{
    int16_t features[2 * AF_FEATURES] = {0};
    const bool is_odd = beat->label >= BW_LABEL_V;
    const uint64_t interval = beat->sample - history->last;
    const bool is_known =
        !is_odd && history->last && !beat->after_gap && interval < BW_PAUSE_SAMPLES;
    const unsigned level = is_odd ? 0 : 1u << beat->atrial;
    const unsigned label = beat->label ? 1u << (BW_ATRIAL_LEVELS - 1 + beat->label) : 0;
    for (size_t i = BW_AF_BEATS - 1; i > 0; i--) {
        history->intervals[i] = history->intervals[i - 1];
        history->kinds[i] = history->kinds[i - 1];
    }
    history->intervals[0] = is_known ? (uint16_t)interval : 0;
    history->kinds[0] = (uint8_t)(level | label);
    history->last = is_odd ? 0 : beat->sample;
    sum_up_beats(history, BW_AF_BEATS, features);
    sum_up_beats(history, BW_AF_RECENT_BEATS, features + AF_FEATURES);
    return network(features, 2 * AF_FEATURES, af_hidden, af_output, af_biases);
}

/* Adds to zeros. */
static void sum_up_frames(const bw_survey *frame, size_t frames, int16_t *features)
{
    int16_t *sums = features, *least = sums + MEASURES, *most = least + MEASURES;
    int16_t *gaps = most + MEASURES;
    for (size_t age = 0; age < frames; age++, frame++) {
        const int slope = frame->slope;
        const int measures[MEASURES] = {slope, frame->size - slope, frame->bend - slope,
                                        frame->height - slope, frame->turns};
        for (size_t i = 0; i < MEASURES; i++) {
            sums[i] = (int16_t)(sums[i] + measures[i]);
            if (!age || measures[i] < least[i])
                least[i] = (int16_t)measures[i];
            if (!age || measures[i] > most[i])
                most[i] = (int16_t)measures[i];
        }
        *gaps = (int16_t)(*gaps + frame->gap);
    }
}

int32_t vf_odds(vf_history *history, const bw_survey *frame)
{
    int16_t features[2 * VF_FEATURES] = {0};
    for (size_t i = BW_VF_FRAMES - 1; i > 0; i--)
        history->frames[i] = history->frames[i - 1];
    history->frames[0] = *frame;
    sum_up_frames(history->frames, BW_VF_FRAMES, features);
    sum_up_frames(history->frames, BW_VF_RECENT_FRAMES, features + VF_FEATURES);
    const int32_t odds = network(features, 2 * VF_FEATURES, vf_hidden, vf_output, vf_biases);
    /* The last feature counts the recent gaps. Frames near one add nothing to a belief in VF. */
    const bool is_near_gap = features[2 * VF_FEATURES - 1] > 0;
    return is_near_gap && odds > BW_VF_DOUBT ? BW_VF_DOUBT : odds;
}
