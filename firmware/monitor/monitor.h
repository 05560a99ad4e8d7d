/* The monitor: collects beats and surveys, logs their rhythm episodes and keeps the bank. */
#ifndef MONITOR_H
#define MONITOR_H

#include "beatwarp.h"
#include "episodes.h"
#include "log.h"

/* What is lost with the chip's session. Times are in samples, and 0 stands for none. */
typedef struct {
    uint64_t previous_beat, next_checkpoint;
    uint32_t next_length[BW_RHYTHM_KINDS]; /* at which an open episode is logged again */
    rhythm_episode tally; /* the beats since the last checkpoint */
    uint16_t lost_events, bad_frames, overruns; /* the chip's counts as last logged */
} monitor_session;

typedef struct {
    bw_chip chip;
    episode_finder finder;
    log_ring ring;
    monitor_session current;
    uint64_t now;     /* the latest time known of the session */
    uint64_t handled; /* every beat before this time has been handled */
    uint16_t session; /* its number, from 1 */
    bool is_joined, is_silent;
    bool is_worn; /* the flash has refused a record */
} monitor;

/* The monitor's flash is a whole number of pages, and at least two more than LOG_START. */
void monitor_start(monitor *self, uint32_t flash_bytes);

/* Does all the work that waits. Returns the state of the link. */
bw_result monitor_work(monitor *self);

/* Sleeps until there may be work again. */
void monitor_sleep(const monitor *self);

/* Before a planned power-off: logs the open episodes, and saves the bank.
 * It does not judge the last 4 s, whose beats the chip still holds. */
void monitor_stop(monitor *self);

#endif
