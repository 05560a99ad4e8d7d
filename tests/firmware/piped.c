/* A port whose chip and clock are those of piped.py. Messages are a letter, a number and bytes. */
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "flash.h"
#include "monitor.h"

static monitor state;
static uint8_t incoming[4096];
static uint32_t incoming_length, incoming_read;

static uint32_t exchange(char letter, uint32_t number, const void *bytes, size_t count)
{
    putchar(letter);
    fwrite(&number, sizeof number, 1, stdout);
    fwrite(bytes, 1, count, stdout);
    fflush(stdout);
    if (fread(&number, sizeof number, 1, stdin) != 1)
        exit(0);
    return number;
}

static void take_incoming(uint32_t length)
{
    CHECK(length <= sizeof incoming && fread(incoming, 1, length, stdin) == length);
    incoming_length = length;
    incoming_read = 0;
}

void bw_hal_send(const uint8_t *bytes, size_t count)
{
    take_incoming(exchange('S', (uint32_t)count, bytes, count));
}

int bw_hal_receive(void)
{
    if (incoming_read == incoming_length)
        take_incoming(exchange('R', 0, "", 0));
    return incoming_length ? incoming[incoming_read++] : -1;
}

/* The answer is 0 to go on, 1 to stop, or 2 plus the byte at which the power is to fail. */
void board_sleep(uint32_t seconds, bool until_call)
{
    const uint32_t order = exchange(until_call ? 'W' : 'D', seconds, "", 0);
    bytes_until_cut = (long)order - 2;
    if (order == 1) {
        monitor_stop(&state);
        exit(0);
    }
}

/* Without the monitor: replays a ramp, and prints all entries that come of it. */
static void replay(void)
{
    bw_chip chip;
    int16_t samples[250];
    size_t count;
    for (int i = 0; i < 250; i++)
        samples[i] = (int16_t)(10 * i - 1200);
    CHECK(!bw_connect(&chip) && bw_feed(&chip, samples, 1) == BW_REFUSAL);
    CHECK(!bw_reset(&chip, BW_CONTROL_REPLAY | BW_CONTROL_RAW) && !bw_feed(&chip, samples, 250));
    while (!bw_fetch(&chip, &count) && count) {
        for (size_t i = 0; i < count; i++) {
            const bw_entry x = bw_fetched(&chip, i);
            if (x.is_raw)
                fprintf(stderr, "%d %d\n", (int)x.sample, x.value);
            else
                fprintf(stderr, "%d %d %d %d %d %d %d\n", (int)x.sample, x.distance, x.slot,
                        x.label, x.founded, x.stray, x.after_gap);
        }
    }
}

int main(int count, char **arguments)
{
    if (count == 1) {
        replay();
        return 0;
    }
    const int file = open(arguments[1], O_RDWR);
    flash_bytes = (uint32_t)lseek(file, 0, SEEK_END);
    flash = mmap(NULL, flash_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    CHECK(flash != MAP_FAILED);
    if (setjmp(power_failed))
        exchange('P', 0, "", 0);
    monitor_start(&state, flash_bytes);
    for (;;) {
        monitor_work(&state);
        monitor_sleep(&state);
    }
}
