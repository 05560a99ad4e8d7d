/* Tells a heart that rests from a signal that is lost, exactly as model/silence.py does. */
#ifndef SILENCE_H
#define SILENCE_H

#include "rhythm.h"

/* Begin with zeros. From each beat on the heart rests, until the first fault. From there on the
 * signal is lost. */
typedef struct {
    uint64_t last;     /* the latest beat that is not Q */
    uint64_t seen;     /* the latest beat of any kind */
    uint64_t rest;     /* the heart is known to have rested until then */
    uint64_t lost;     /* the signal is lost from then on, unless it is good */
    uint64_t surveyed; /* the end of the latest frame */
    uint16_t usual;    /* the height of the frames that hold a beat */
    bool is_good, is_doubtful;
    bool is_lost; /* an episode of no_signal is open */
} silence;

/* These two take frames and beats in order of time. The second says whether the signal was lost. */
void silence_frame(silence *self, const rhythm_sink *sink, uint64_t end, const bw_survey *frame,
                   bool may_be_vf);
bool silence_beat(silence *self, const rhythm_sink *sink, const bw_entry *beat);

/* The heart fibrillated in the frame that ends there, and may rest from then on. */
void silence_skip(silence *self, uint64_t end);

/* Ends an open episode. Lost signal lasts `until` then. */
void silence_close(silence *self, const rhythm_sink *sink, uint64_t until);

void silence_show_open(const silence *self, const rhythm_sink *sink);

#endif
