// Goes before a board's source, and makes it write Verilator's line counts when it is closed.
#include "pins.h"

struct CountedPins : Pins {
    explicit CountedPins(double bit_cycles) : Pins(bit_cycles) {}

    ~CountedPins() {
        static int boards = 0;
        const std::string folder = std::getenv("BEATWARP_LINE_COUNTS");
        context_.coveragep()->write(folder + "/board-" + std::to_string(boards++));
    }
};

#define Pins CountedPins
