/* What main.c shares with the link, which is uart.c or spi.c. */
#ifndef PORT_H
#define PORT_H

#include <stdint.h>

#define TICK_HZ 1024u
#define REPLY_TICKS (BW_REPLY_MS * TICK_HZ / 1000)

/* RTC1_COMPARE0 rises after so many ticks, less a part of one. Give 3 or more. */
void set_alarm(uint32_t ticks);

/* Sleeps until an enabled event is set. */
void wait_for_event(void);

void link_set_up(void);
void link_on(void);
void link_off(void);

#endif
