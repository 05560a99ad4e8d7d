/* The link over the UART, which needs the 16 MHz crystal while it is on. */
#include "beatwarp.h"
#include "nrf51.h"
#include "port.h"

/* To the chip's rx and from its tx: the pads 0 and 1 of a micro:bit v1. */
enum { TX_PIN = 3, RX_PIN = 2 };

void link_set_up(void)
{
    GPIO_OUTSET = 1u << TX_PIN; /* keeps the line idle while the UART is off */
    GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = PIN_PULL_UP;
    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_BAUDRATE = UART_115200;
}

void link_on(void)
{
    CLOCK_HFCLKSTARTED = 0;
    CLOCK_HFCLKSTART = 1;
    while (!CLOCK_HFCLKSTARTED) {}
    UART_ENABLE = UART_ENABLED;
    UART_INTENSET = UART_INT_RXDRDY;
    UART_STARTRX = 1;
    UART_STARTTX = 1;
}

void link_off(void)
{
    UART_STOPTX = 1;
    UART_STOPRX = 1;
    UART_INTENCLR = UART_INT_RXDRDY;
    UART_ENABLE = 0;
    CLOCK_HFCLKSTOP = 1;
}

static void send(uint8_t byte)
{
    UART_TXDRDY = 0;
    UART_TXD = byte;
    while (!UART_TXDRDY) {}
}

void bw_hal_send(const uint8_t *bytes, size_t count)
{
    for (int zero = 0; zero < BW_WAKE_ZEROS; zero++)
        send(0);
    while (count--)
        send(*bytes++);
    set_alarm(REPLY_TICKS);
}

int bw_hal_receive(void)
{
    while (!RTC1_COMPARE0) {
        if (UART_RXDRDY) {
            UART_RXDRDY = 0; /* first, since reading RXD raises it for the next byte */
            return (uint8_t)UART_RXD;
        }
        wait_for_event();
    }
    return -1;
}
