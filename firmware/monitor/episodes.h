/* Finds all episodes in the chip's beats and surveys, exactly as model/episodes.py does. */
#ifndef EPISODES_H
#define EPISODES_H

#include "fibrillation.h"
#include "silence.h"

/* A sum of log odds. An episode runs from where it left 0 to where it was last at its highest. */
typedef struct {
    uint64_t start, end;
    uint32_t beats, beats_to_end;
    int32_t total, highest;
} belief;

/* Begin with zeros. */
typedef struct {
    rhythm_finder rules;
    silence silence;
    belief af, vf;
    af_history beats;
    vf_history frames;
    /* A beat comes seconds late, so the surveys wait for it. The oldest is first. */
    uint64_t waiting_ends[BW_WAITING_SURVEYS];
    bw_survey waiting[BW_WAITING_SURVEYS];
    uint8_t waiting_count;
} episode_finder;

/* Takes the next beat or survey from the chip's queue, and reports the episodes that end. */
void episodes_take(episode_finder *finder, const rhythm_sink *sink, const bw_entry *entry);

/* Reports the episodes that have not ended, as far as they have come. */
void episodes_show_open(const episode_finder *finder, const rhythm_sink *sink);

/* Ends them, and forgets all. */
void episodes_flush(episode_finder *finder, const rhythm_sink *sink);

#endif
