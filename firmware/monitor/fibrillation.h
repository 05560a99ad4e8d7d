/* The odds of AF at each beat and of VF at each survey, exactly as in model/fibrillation.py. */
#ifndef FIBRILLATION_H
#define FIBRILLATION_H

#include "beatwarp.h"

/* Both begin with zeros, and hold the newest first. */
typedef struct {
    uint64_t last;                   /* the time of the latest beat; 0 after one that is V or Q */
    uint16_t intervals[BW_AF_BEATS]; /* 0 if unknown */
    uint8_t kinds[BW_AF_BEATS];      /* a bit for each atrial level, then for S, V and Q */
} af_history;

typedef struct {
    bw_survey frames[BW_VF_FRAMES];
} vf_history;

/* Each takes the next entry, and gives log odds in units of BW_LOGIT. */
int32_t af_odds(af_history *history, const bw_entry *beat);
int32_t vf_odds(vf_history *history, const bw_survey *frame);

#endif
