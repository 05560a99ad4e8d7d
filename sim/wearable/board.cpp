// The wearable on a board whose one oscillator never stops.
#include "Vtop___024root.h"
#include "pins.h"

enum Gate { kNeverStopped, kSameEdge, kOppositeEdge };

class Board : public Pins {
public:
    Board(double bit_cycles, int gate, bool skips) : Pins(bit_cycles), gate_(gate), skips_(skips) {
        chip_->eval();
        for (int cycle = 0; cycle < 4; ++cycle) tick();
        chip_->rst = chip_->steady_rst = 0;
    }

#if VM_COVERAGE
    ~Board() {
        static int boards = 0;
        const std::string folder = std::getenv("BEATWARP_LINE_COUNTS");
        context_.coveragep()->write(folder + "/board-" + std::to_string(boards++));
    }
#endif

    void run(uint64_t cycles) {
        const uint64_t end = counts.cycles + cycles;
        host.has_news = false;
        calm_ = 0;
        while (counts.cycles < end && !host.has_news) {
            step();
            if (skips_ && calm_ > kMargin) skip(end - counts.cycles);
        }
        sum_up();
    }

    auto& link_ram() { return chip_->rootp->LINK_RAM; }

private:
    static constexpr int64_t kMargin = 8;

    void tick() {
        Vtop& chip = *chip_;
        chip.steady_clk = 1;
        chip.clk = gate_ == kNeverStopped || (gate_ == kSameEdge && chip.awake);
        chip.eval();
        chip.steady_clk = 0;
        chip.clk = gate_ == kOppositeEdge && chip.awake;
        chip.eval();
    }

    void step() {
        Vtop& chip = *chip_;
        const double ns = ++counts.cycles * kCycleNs;
        const bool is_talking = host.step(counts.cycles, chip);
        counts.awake_cycles += chip.awake;
        cycle(ns, [this] { tick(); });
        counts.adc_powered_cycles += adc_is_powered();
        calm_ = is_talking || chip.awake || !chip.PIN(adc, cs_n) ? 0 : calm_ + 1;
    }

    // While the pins are calm, only the count to the next sample changes.
    void skip(int64_t most) {
        auto& until_sample = chip_->rootp->UNTIL_SAMPLE;
        if (until_sample > PERIOD - kMargin * CYCLE) return;  // a sample is due, or has just been
        const int64_t cycles = std::min(most, int64_t(until_sample) / CYCLE - 1);
        if (cycles <= 0) return;
        until_sample -= cycles * CYCLE;
        counts.cycles += cycles;
    }

    const int gate_;
    const bool skips_;
    int64_t calm_ = 0;
};

#include "calls.h"

extern "C" {
Board* board_open(double bit_cycles, int gate, int skips) {
    return new Board(bit_cycles, gate, skips);
}

void board_preset(Board* board, int address, uint16_t word) { board->link_ram()[address] = word; }
}
