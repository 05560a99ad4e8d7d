#include "beatwarp_frame.h"

#include <stdbool.h>

/* Every frame is shorter than a COBS block, so each code stands in the place of a zero. */
enum { FIRST_CODE = 1, DATA = 2, LONGEST = BW_MAX_REPLY_BYTES + 1 };

uint32_t bw_crc32(uint32_t crc, const uint8_t *bytes, size_t count)
{
    static const uint32_t nibbles[16] = {
        0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4,
        0x4DB26158, 0x5005713C, 0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
        0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C,
    };
    crc = ~crc;
    while (count--) {
        crc ^= *bytes++;
        crc = crc >> 4 ^ nibbles[crc & 15];
        crc = crc >> 4 ^ nibbles[crc & 15];
    }
    return ~crc;
}

void bw_frame_put(bw_frame *frame, size_t place, uint16_t word)
{
    frame->wire[DATA + 2 * place] = (uint8_t)word;
    frame->wire[DATA + 2 * place + 1] = (uint8_t)(word >> 8);
}

uint16_t bw_frame_get(const bw_frame *frame, size_t place)
{
    const uint8_t *bytes = &frame->wire[DATA + 2 * place];
    return (uint16_t)(bytes[0] | (unsigned)bytes[1] << 8);
}

size_t bw_frame_encode(bw_frame *frame, size_t words)
{
    const uint32_t crc = bw_crc32(0, &frame->wire[DATA], 2 * words);
    const size_t end = DATA + 2 * words + BW_CRC_BYTES;
    bw_frame_put(frame, words, (uint16_t)crc);
    bw_frame_put(frame, words + 1, (uint16_t)(crc >> 16));
    frame->wire[0] = frame->wire[end] = 0;
    for (size_t code = FIRST_CODE, at = DATA; at <= end; at++) {
        if (frame->wire[at] == 0) {
            frame->wire[code] = (uint8_t)(at - code);
            code = at;
        }
    }
    frame->received = 0;
    return end + 1;
}

static bool restore_zeros(bw_frame *frame, size_t end)
{
    size_t at = FIRST_CODE;
    while (at < end) {
        const uint8_t code = frame->wire[at];
        frame->wire[at] = 0;
        at += code;
    }
    return at == end;
}

size_t bw_frame_receive(bw_frame *frame, uint8_t byte)
{
    const size_t length = frame->received;
    if (byte) {
        if (length <= LONGEST) /* one more than fits marks a frame that is too long */
            frame->wire[FIRST_CODE + frame->received++] = byte;
        return 0;
    }
    frame->received = 0;
    if (length > LONGEST || length < 3 + BW_CRC_BYTES || length % 2 == 0)
        return 0;
    if (!restore_zeros(frame, FIRST_CODE + length))
        return 0;
    const size_t words = (length - 1 - BW_CRC_BYTES) / 2;
    const uint32_t low = bw_frame_get(frame, words), high = bw_frame_get(frame, words + 1);
    return (high << 16 | low) == bw_crc32(0, &frame->wire[DATA], 2 * words) ? words : 0;
}
