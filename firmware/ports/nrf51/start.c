/* From reset to main on a Cortex-M0, with no C library. */
#include <stddef.h>
#include <stdint.h>

#define AIRCR (*(volatile uint32_t *)0xE000ED0Cu)
#define AIRCR_RESET 0x05FA0004u

extern uint32_t stack_top[], data_start[], data_end[], data_image[], bss_start[], bss_end[];

int main(void);
void reset(void);

/* The compiler calls these two to copy and to clear structures. */
void *memcpy(void *to, const void *from, size_t count);
void *memset(void *to, int value, size_t count);

void *memcpy(void *to, const void *from, size_t count)
{
    while (count--)
        ((uint8_t *)to)[count] = ((const uint8_t *)from)[count];
    return to;
}

void *memset(void *to, int value, size_t count)
{
    while (count--)
        ((uint8_t *)to)[count] = (uint8_t)value;
    return to;
}

static void restart(void)
{
    for (;;)
        AIRCR = AIRCR_RESET;
}

void reset(void)
{
    /* Interrupts stay masked: one that is pending still ends a wfi, and needs no handler. */
    __asm__ volatile("cpsid i");
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    main();
    restart();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, restart, restart};
