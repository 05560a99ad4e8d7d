/* Finds episodes of rate and of V beats, exactly as model/rhythm.py does. */
#ifndef RHYTHM_H
#define RHYTHM_H

#include "beatwarp.h"

/* From its first beat to its last, both counted. While it may still grow, it is open if it has
 * beats. */
typedef struct {
    uint64_t start, end;
    uint32_t beats;
} rhythm_episode;

/* Where episodes go. */
typedef struct {
    void (*report)(void *context, uint8_t kind, const rhythm_episode *episode);
    void *context;
} rhythm_sink;

void rhythm_report(const rhythm_sink *sink, uint8_t kind, uint64_t start, uint64_t end,
                   uint32_t beats);

/* Begin with zeros. */
typedef struct {
    uint64_t last;                         /* the time of the latest beat */
    uint32_t intervals[BW_RATE_INTERVALS]; /* the newest first */
    uint8_t rate_beats; /* how many of their beats are free to begin slow or fast rhythm */
    rhythm_episode slow, fast, run, bigeminy;
} rhythm_finder;

/* Takes the next beat, and reports the episodes that it ends. */
void rhythm_process(rhythm_finder *finder, const rhythm_sink *sink, const bw_entry *beat);

/* Ends the open episodes, and forgets all beats. */
void rhythm_flush(rhythm_finder *finder, const rhythm_sink *sink);

/* Reports them as far as they have come. A couplet is left out, since it may become a run. */
void rhythm_show_open(const rhythm_finder *finder, const rhythm_sink *sink);

#endif
