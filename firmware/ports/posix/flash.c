#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "beatwarp_registers.h"
#include "board.h"
#include "posix.h"

static const char *name;
static int file;
static uint8_t flash[FLASH_BYTES];

static void write_through(uint32_t address, size_t count)
{
    for (size_t at = address, end = address + count; at < end;) {
        const ssize_t part = pwrite(file, flash + at, end - at, (off_t)at);
        if (part < 0)
            fail("Cannot write %s (%s): free some space and run again.", name, strerror(errno));
        at += (size_t)part;
    }
}

/* A file of ones only, of any length up to the flash's, is one whose making was cut short. */
static bool is_blank(void)
{
    return flash[0] == 0xFF && !memcmp(flash, flash + 1, sizeof flash - 1);
}

static bool has_log(void)
{
    for (uint32_t page = 0; page < FLASH_BYTES; page += BW_LOG_PAGE_BYTES) {
        if (board_flash_read(page) == BW_LOG_PAGE_MAGIC)
            return true;
    }
    return false;
}

void flash_open(const char *path)
{
    struct stat facts;
    name = path;
    file = open(path, O_RDWR | O_CREAT | O_DSYNC | O_NOCTTY, 0666);
    if (file < 0 || fstat(file, &facts))
        fail("Cannot use %s (%s): check the path.", path, strerror(errno));
    if (flock(file, LOCK_EX | LOCK_NB))
        fail("Another program is using %s: close it or name another file.", path);
    memset(flash, 0xFF, sizeof flash);
    const bool is_read = S_ISREG(facts.st_mode) && read(file, flash, sizeof flash) == facts.st_size;
    if (is_read && is_blank())
        write_through(0, sizeof flash);
    else if (!is_read || facts.st_size != FLASH_BYTES || !has_log())
        fail("%s is not the monitor's flash file, and was left alone: name a new file.", path);
}

uint32_t board_flash_read(uint32_t address)
{
    uint32_t word = 0;
    for (uint32_t i = 0; i < 4; i++)
        word |= (uint32_t)flash[address + i] << 8 * i;
    return word;
}

void board_flash_write(uint32_t address, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < 4 * count; i++)
        flash[address + i] &= (uint8_t)(words[i / 4] >> 8 * (i % 4));
    write_through(address, 4 * count);
}

void board_flash_erase(uint32_t address)
{
    memset(flash + address, 0xFF, BW_LOG_PAGE_BYTES);
    write_through(address, BW_LOG_PAGE_BYTES);
}
