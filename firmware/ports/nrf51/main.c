/* The monitor on an nRF51822 with a 16 MHz crystal. Asleep, only its 32 kHz oscillator runs. */
#include "monitor.h"
#include "nrf51.h"

/* To the chip's rx, from its tx and from its interrupt: the pads 0, 1 and 2 of a micro:bit v1. */
enum { TX_PIN = 3, RX_PIN = 2, CALL_PIN = 1 };

#define TICK_HZ 1024u
#define IRQS (IRQ_UART | IRQ_GPIOTE | IRQ_RTC1)

extern volatile uint32_t store_start[], store_end[];

static void set_alarm(uint32_t ticks)
{
    RTC1_CC0 = (RTC1_COUNTER + ticks) & RTC_COUNTER_MASK;
    RTC1_COMPARE0 = 0;
}

/* An event that is still set makes its interrupt pending again, so none is slept through. */
static void wait_for_event(void)
{
    NVIC_ICPR = IRQS;
    __asm__ volatile("dsb\n\twfi" ::: "memory");
}

static void link_on(void)
{
    CLOCK_HFCLKSTARTED = 0;
    CLOCK_HFCLKSTART = 1;
    while (!CLOCK_HFCLKSTARTED) {}
    UART_ENABLE = UART_ENABLED;
    UART_INTENSET = UART_INT_RXDRDY;
    UART_STARTRX = 1;
    UART_STARTTX = 1;
}

static void link_off(void)
{
    UART_STOPTX = 1;
    UART_STOPRX = 1;
    UART_INTENCLR = UART_INT_RXDRDY;
    UART_ENABLE = 0;
    CLOCK_HFCLKSTOP = 1;
}

void bw_hal_send(const uint8_t *bytes, size_t count)
{
    while (count--) {
        UART_TXDRDY = 0;
        UART_TXD = *bytes++;
        while (!UART_TXDRDY) {}
    }
    set_alarm(BW_REPLY_MS * TICK_HZ / 1000);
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

void board_sleep(uint32_t seconds, bool until_call)
{
    link_off();
    set_alarm(seconds * TICK_HZ);
    if (until_call)
        GPIOTE_INTENSET = GPIOTE_INT_PORT;
    for (;;) {
        GPIOTE_PORT = 0;
        if (RTC1_COMPARE0 || (until_call && (GPIO_IN >> CALL_PIN & 1)))
            break;
        wait_for_event();
    }
    GPIOTE_INTENCLR = GPIOTE_INT_PORT;
    link_on();
}

static void wait_for_flash(void)
{
    while (!NVMC_READY) {}
}

uint32_t board_flash_read(uint32_t address)
{
    return store_start[address / 4];
}

void board_flash_write(uint32_t address, const uint32_t *words, size_t count)
{
    NVMC_CONFIG = NVMC_WRITE;
    for (size_t i = 0; i < count; i++) {
        store_start[address / 4 + i] = words[i];
        wait_for_flash();
    }
    NVMC_CONFIG = NVMC_READ;
}

void board_flash_erase(uint32_t address)
{
    NVMC_CONFIG = NVMC_ERASE;
    NVMC_ERASEPAGE = (uintptr_t)store_start + address;
    wait_for_flash();
    NVMC_CONFIG = NVMC_READ;
}

int main(void)
{
    static monitor state;
    GPIO_OUTSET = 1u << TX_PIN; /* keeps the line idle while the UART is off */
    GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = PIN_PULL_UP;
    GPIO_PIN_CNF(CALL_PIN) = PIN_PULL_DOWN | PIN_SENSE_HIGH;
    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_BAUDRATE = UART_115200;
    CLOCK_LFCLKSTART = 1;
    RTC1_PRESCALER = RTC_CLOCK_HZ / TICK_HZ - 1;
    RTC1_INTENSET = RTC_INT_COMPARE0;
    RTC1_START = 1;
    NVIC_ISER = IRQS;
    link_on();

    monitor_start(&state, (uintptr_t)store_end - (uintptr_t)store_start);
    for (;;) {
        monitor_work(&state);
        monitor_sleep(&state);
    }
}
