/* The monitor on an nRF51822. Asleep, only its 32 kHz oscillator runs. */
#include "monitor.h"
#include "nrf51.h"
#include "port.h"

enum { CALL_PIN = 1 }; /* from the chip's interrupt: pad 2 of a micro:bit v1 */

/* Four times the longest sleep. The chip keeps its beats through a restart, so none is lost. */
#define WATCHDOG_SECONDS 120u
#define IRQS (IRQ_UART | IRQ_SPI | IRQ_GPIOTE | IRQ_RTC1)

extern volatile uint32_t store_start[], store_end[];

void set_alarm(uint32_t ticks)
{
    RTC1_CC0 = (RTC1_COUNTER + ticks) & RTC_COUNTER_MASK;
    RTC1_COMPARE0 = 0;
}

/* An event that is still set makes its interrupt pending again, so none is slept through. */
void wait_for_event(void)
{
    NVIC_ICPR = IRQS;
    __asm__ volatile("dsb\n\twfi" ::: "memory");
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

/* Anomaly 26 of Nordic's nRF51822-PAN: the first revisions need their peripherals switched on.
 * Later ones would lose a peripheral to it. The revisions are those of Nordic's system_nrf51.c. */
static void work_around_anomaly_26(void)
{
    const bool is_nrf51 = (ROM_ID(0) & 0xFF) == 1 && !(ROM_ID(1) & 0x0F) && !(ROM_ID(3) & 0xF0);
    const uint32_t revision = ROM_ID(2) >> 4 & 0x0F;
    if (is_nrf51 && (revision == 0 || revision == 1 || revision == 3)) {
        ANOMALY_26_FIRST = 0xC007FFDFu;
        ANOMALY_26_SECOND = 0x00008000u;
    }
}

int main(void)
{
    static monitor state;
    work_around_anomaly_26();
    CLOCK_LFCLKSTART = 1;
    WDT_CRV = WATCHDOG_SECONDS * RTC_CLOCK_HZ;
    WDT_CONFIG = WDT_RUNS_ASLEEP;
    WDT_START = 1;
    GPIO_PIN_CNF(CALL_PIN) = PIN_PULL_DOWN | PIN_SENSE_HIGH;
    RTC1_PRESCALER = RTC_CLOCK_HZ / TICK_HZ - 1;
    RTC1_INTENSET = RTC_INT_COMPARE0;
    RTC1_START = 1;
    NVIC_ISER = IRQS;
    link_set_up();
    link_on();

    monitor_start(&state, (uintptr_t)store_end - (uintptr_t)store_start);
    for (;;) {
        monitor_work(&state);
        WDT_RR0 = WDT_RELOAD;
        monitor_sleep(&state);
    }
}
