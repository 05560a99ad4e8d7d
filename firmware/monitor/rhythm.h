/* Finds rhythm episodes in a stream of beats, exactly as model/rhythm.py does. */
#ifndef RHYTHM_H
#define RHYTHM_H

#include "beatwarp.h"

/* From its first beat to its last, both counted. While it may still grow, it is open if it has
 * beats. */
typedef struct {
    uint64_t start, end;
    uint32_t beats;
} rhythm_episode;

/* Begin with zeros but for `report` and `context`. */
typedef struct {
    void (*report)(void *context, uint8_t kind, const rhythm_episode *ended);
    void *context;
    uint64_t times[BW_RATE_INTERVALS + 1]; /* the newest first */
    uint8_t rate_beats; /* how many of them are free to begin slow or fast rhythm */
    rhythm_episode slow, fast, run, bigeminy;
} rhythm_finder;

/* Takes the next beat, and reports the episodes that it ends. */
void rhythm_process(rhythm_finder *finder, const bw_entry *beat);

/* Ends the open episodes, and forgets all beats. */
void rhythm_flush(rhythm_finder *finder);

#endif
