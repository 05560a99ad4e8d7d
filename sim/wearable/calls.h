// What compiled.py calls on any Board, through ctypes. Include it after that class.
#pragma once

extern "C" {
void board_close(Board* board) { delete board; }

void board_play(Board* board, const int16_t* codes, size_t count) {
    board->adc.codes.insert(board->adc.codes.end(), codes, codes + count);
}

void board_write(Board* board, const uint8_t* bytes, size_t count) {
    board->host.outgoing.insert(board->host.outgoing.end(), bytes, bytes + count);
    board->host.expects_reply = true;
}

void board_select(Board* board, int selects) {
    board->host.by_hand = true;
    board->host.selects = selects;
}

// The bytes last until the next call.
size_t board_read(Board* board, uint64_t cycles, const char** bytes) {
    board->host.incoming.clear();
    board->run(cycles);
    *bytes = board->host.incoming.data();
    return board->host.incoming.size();
}

void board_counts(Board* board, Counts* counts) {
    *counts = board->counts;
    counts->unplayed = board->adc.codes.size();
}
}
