/* Frames of the link: words and their CRC-32, COBS-encoded between zero bytes. */
#ifndef BEATWARP_FRAME_H
#define BEATWARP_FRAME_H

#include <stddef.h>
#include <stdint.h>

#include "beatwarp_registers.h"

/* One frame, encoded or decoded in place. All zeros is a frame ready to receive. */
typedef struct {
    size_t received;
    uint8_t wire[BW_MAX_REPLY_BYTES + 3]; /* a zero, the first COBS code, the bytes, a zero */
} bw_frame;

/* As zlib's crc32: start with 0, and pass the result on to continue. */
uint32_t bw_crc32(uint32_t crc, const uint8_t *bytes, size_t count);

void bw_frame_put(bw_frame *frame, size_t place, uint16_t word);
uint16_t bw_frame_get(const bw_frame *frame, size_t place);

/* Encodes the first words. Returns how many bytes of `wire` to send. */
size_t bw_frame_encode(bw_frame *frame, size_t words);

/* Returns the number of words if this byte ends a sound frame, else 0. */
size_t bw_frame_receive(bw_frame *frame, uint8_t byte);

#endif
