#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/serial.h>
#endif

#include "beatwarp.h"
#include "board.h"
#include "posix.h"

enum { STOP_MS = 500 }; /* a signal that comes just before a poll is seen this late */

bool port_is_lost;
static int port;
static bool is_spi;
static uint8_t spi_bytes[64];
static size_t spi_unread;
static int64_t reply_deadline_ms;

static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Waits a while for the port. Returns false once the deadline has passed or the port has gone. */
static bool wait_for(short events, int64_t deadline_ms)
{
    struct pollfd watch = {.fd = is_spi ? -1 : port, .events = events};
    const int64_t left = deadline_ms - now_ms();
    if (left <= 0 || port_is_lost)
        return false;
    if (poll(&watch, 1, left < STOP_MS ? (int)left : STOP_MS) > 0)
        port_is_lost = watch.revents & (POLLERR | POLLHUP | POLLNVAL);
    return true;
}

/* On an UPduino, DTR would pull down the flash's select, which the FPGA holds high. An FTDI bridge
 * would hold each short reply for 16 ms. A port that knows neither refuses, which does no harm. */
static void drop_dtr_and_latency(void)
{
    int dtr = TIOCM_DTR;
    ioctl(port, TIOCMBIC, &dtr);
#ifdef __linux__
    struct serial_struct serial;
    if (!ioctl(port, TIOCGSERIAL, &serial)) {
        serial.flags |= (int)ASYNC_LOW_LATENCY;
        ioctl(port, TIOCSSERIAL, &serial);
    }
#endif
}

void port_open(const char *path)
{
    struct termios settings;
    port = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (port < 0)
        fail("Cannot open the port %s (%s): check its name and owner.", path, strerror(errno));
    if (tcgetattr(port, &settings) && !(is_spi = spi_set_up(port)))
        fail("%s is no serial port: give the board's, such as /dev/ttyUSB1.", path);
    if (flock(port, LOCK_EX | LOCK_NB))
        fail("Another program is using %s: close it and run again.", path);
    if (is_spi)
        return;
    cfmakeraw(&settings);
    settings.c_iflag = 0;
    settings.c_cflag = CS8 | CLOCAL | CREAD;
    if (cfsetspeed(&settings, B115200) || tcsetattr(port, TCSANOW, &settings))
        fail("%s cannot run at 115,200 baud: use another adapter.", path);
    drop_dtr_and_latency();
    tcflush(port, TCIOFLUSH);
}

static void send_serial(const uint8_t *bytes, size_t count)
{
    const int64_t deadline_ms = now_ms() + BW_REPLY_MS;
    for (size_t sent = 0; sent < count && wait_for(POLLOUT, deadline_ms);) {
        const ssize_t part = write(port, bytes + sent, count - sent);
        sent += part > 0 ? (size_t)part : 0;
    }
}

void bw_hal_send(const uint8_t *bytes, size_t count)
{
    static const uint8_t zeros[BW_WAKE_ZEROS];
    if (is_spi) {
        spi_unread = 0;
        port_is_lost = !spi_exchange(port, bytes, NULL, count);
    } else {
        send_serial(zeros, sizeof zeros);
        send_serial(bytes, count);
    }
    reply_deadline_ms = now_ms() + BW_REPLY_MS;
}

/* Bytes come in lots, since each exchange must wake the chip. Those after a reply are zeros. */
static int receive_spi(void)
{
    if (!spi_unread) {
        if (port_is_lost || now_ms() >= reply_deadline_ms)
            return -1;
        port_is_lost = !spi_exchange(port, NULL, spi_bytes, sizeof spi_bytes);
        spi_unread = sizeof spi_bytes;
    }
    return spi_bytes[sizeof spi_bytes - spi_unread--];
}

int bw_hal_receive(void)
{
    uint8_t byte;
    if (is_spi)
        return receive_spi();
    while (wait_for(POLLIN, reply_deadline_ms)) {
        if (read(port, &byte, 1) == 1)
            return byte;
    }
    return -1;
}

/* Over the UART, the chip calls with a zero byte. Over SPI no call is heard, and its beats wait. */
void board_sleep(uint32_t seconds, bool until_call)
{
    const int64_t deadline_ms = now_ms() + 1000 * (int64_t)seconds;
    uint8_t bytes[256];
    while (!stop_requested && wait_for(POLLIN, deadline_ms)) {
        if (!is_spi && read(port, bytes, sizeof bytes) > 0 && until_call)
            break;
    }
}
