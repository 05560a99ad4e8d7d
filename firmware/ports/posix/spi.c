/* The link over Linux's spidev, as on a Raspberry Pi. */
#include "posix.h"

#ifdef __linux__
#include <linux/spi/spidev.h>
#include <sys/ioctl.h>

#include "beatwarp_registers.h"

enum { SPI_HZ = 125000 }; /* well under the limit, as a controller may round its rate up */

bool spi_set_up(int port)
{
    uint8_t mode = SPI_MODE_0;
    return !ioctl(port, SPI_IOC_WR_MODE, &mode);
}

/* The first transfer is empty: it only holds select low until the chip is awake. */
bool spi_exchange(int port, const uint8_t *out, uint8_t *in, size_t count)
{
    struct spi_ioc_transfer transfers[] = {
        {.speed_hz = SPI_HZ, .delay_usecs = BW_WAKE_US},
        {.speed_hz = SPI_HZ, .tx_buf = (uintptr_t)out, .rx_buf = (uintptr_t)in,
         .len = (uint32_t)count},
    };
    return ioctl(port, SPI_IOC_MESSAGE(2), transfers) >= 0;
}
#else
bool spi_set_up(int port)
{
    (void)port;
    return false;
}

bool spi_exchange(int port, const uint8_t *out, uint8_t *in, size_t count)
{
    (void)port, (void)out, (void)in, (void)count;
    return false;
}
#endif
