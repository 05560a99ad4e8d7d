/* The link over SPI, at the part's lowest rate: 125 kHz. It needs no crystal. */
#include "beatwarp.h"
#include "nrf51.h"
#include "port.h"

/* To the chip's cs_n, sclk and copi, and from its cipo: the pads 16, 13, 15 and 14 of a
 * micro:bit v1. */
enum { SELECT_PIN = 16, CLOCK_PIN = 23, OUT_PIN = 21, IN_PIN = 22 };

enum { WAKE_TICKS = 3 }; /* the shortest alarm, and longer than BW_WAKE_US */

void link_set_up(void)
{
    GPIO_OUTSET = 1u << SELECT_PIN;
    GPIO_PIN_CNF(SELECT_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(CLOCK_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(OUT_PIN) = PIN_OUTPUT;
    SPI_PSELSCK = CLOCK_PIN;
    SPI_PSELMOSI = OUT_PIN;
    SPI_PSELMISO = IN_PIN;
    SPI_FREQUENCY = SPI_125_KHZ;
}

void link_on(void)
{
    GPIO_PIN_CNF(IN_PIN) = PIN_PULL_DOWN; /* a missing chip reads as zeros */
    SPI_ENABLE = 1;
    SPI_INTENSET = SPI_INT_READY;
}

/* The chip's cipo may rest high, so the pull-down goes too. */
void link_off(void)
{
    GPIO_OUTSET = 1u << SELECT_PIN;
    SPI_INTENCLR = SPI_INT_READY;
    SPI_ENABLE = 0;
    GPIO_PIN_CNF(IN_PIN) = PIN_DISCONNECTED;
}

static uint8_t exchange(uint8_t byte)
{
    SPI_TXD = byte;
    while (!SPI_READY)
        wait_for_event();
    SPI_READY = 0;
    return (uint8_t)SPI_RXD;
}

/* Select rises before each request, so a chip that has lost count of the bits finds it again. */
void bw_hal_send(const uint8_t *bytes, size_t count)
{
    GPIO_OUTSET = 1u << SELECT_PIN;
    set_alarm(WAKE_TICKS);
    GPIO_OUTCLR = 1u << SELECT_PIN;
    while (!RTC1_COMPARE0)
        wait_for_event();
    set_alarm(REPLY_TICKS); /* which also clears the event, so that the bytes can be slept on */
    while (count--)
        exchange(*bytes++);
    set_alarm(REPLY_TICKS);
}

int bw_hal_receive(void)
{
    return RTC1_COMPARE0 ? -1 : exchange(0);
}
