/* In the place of the kernel: passes each SPI message to the socket SPI_SOCKET, as three numbers
 * (its first pause, its rate and its length) and its bytes. As many bytes come back. */
#include <linux/spi/spidev.h>
#include <signal.h>
#include <stdint.h>
#include <sys/socket.h>

#include "harness.h"

int __wrap_ioctl(int port, unsigned long request, void *argument);

int __wrap_ioctl(int port, unsigned long request, void *argument)
{
    const int chip = atoi(getenv("SPI_SOCKET"));
    const struct spi_ioc_transfer *transfers = argument;
    CHECK(port >= 0);
    if (request == SPI_IOC_WR_MODE)
        return *(uint8_t *)argument == SPI_MODE_0 ? 0 : -1;
    CHECK(request == SPI_IOC_MESSAGE(2) && !transfers[0].len && !transfers[0].cs_change);
    const uint32_t count = transfers[1].len;
    const uint32_t head[] = {transfers[0].delay_usecs, transfers[1].speed_hz, count};
    uint8_t zeros[1024] = {0}, ignored[1024];
    void *out = transfers[1].tx_buf ? (void *)(uintptr_t)transfers[1].tx_buf : zeros;
    void *in = transfers[1].rx_buf ? (void *)(uintptr_t)transfers[1].rx_buf : ignored;
    sigset_t all, before; /* no signal cuts a real transfer short */
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    CHECK(count <= sizeof zeros && send(chip, head, sizeof head, 0) > 0);
    CHECK(send(chip, out, count, 0) == count && recv(chip, in, count, MSG_WAITALL) == count);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return (int)count;
}
