// The wearable on a board: its clocks, the ADC and a host. compiled.py calls this through ctypes.
#include <algorithm>

#include "Vtop.h"
#include "Vtop___024root.h"
#include "ad7476a.h"
#include "hosts.h"

enum Gate { kNeverStopped, kSameEdge, kOppositeEdge };

struct Counts {
    uint64_t cycles, awake_cycles, adc_powered_cycles, adc_samples, adc_sampled_cycle, unplayed;
    uint64_t violations, interrupt, beat_flashes, ventricular_flashes, lead_off;
};

class Board {
public:
    Ad7476a adc;
    HOST host;
    Counts counts{};

    Board(double bit_cycles, int gate, bool skips) : gate_(gate), skips_(skips) {
        host.bit_cycles = bit_cycles;
        context_.randReset(2);
        context_.randSeed(1);
        context_.threads(1);
        chip_ = std::make_unique<Vtop>(&context_);
        rest(*chip_);
        chip_->PIN(adc, lead_off) = chip_->PIN(adc, data) = 0;
        chip_->clk = chip_->steady_clk = 0;
        chip_->rst = chip_->steady_rst = 1;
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
        counts.adc_samples = adc.samples;
        counts.adc_sampled_cycle = adc.sampled_ns / kCycleNs + 0.5;
        counts.violations = adc.violations + host.violations;
    }

    auto& link_ram() { return chip_->rootp->LINK_RAM; }

private:
    static constexpr double kCycleNs = 1e9 / CLOCK_HZ;
    static constexpr int64_t kMargin = 8;
    static constexpr bool kSpi = std::is_same_v<HOST, SpiHost>;

    template <class Pins> static void rest(Pins& pins) {
        if constexpr (kSpi) {
            pins.PIN(host, cs_n) = 1;
            pins.PIN(host, sclk) = pins.PIN(host, copi) = 0;
        } else {
            pins.PIN(host, rx) = 1;
        }
    }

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
        const bool beat = chip.beat, ventricular = chip.ventricular;
        chip.PIN(adc, data) = adc.data(ns);
        chip.PIN(adc, lead_off) = adc.lead_off;
        counts.awake_cycles += chip.awake;
        tick();
        adc.see(ns, chip.PIN(adc, cs_n), chip.PIN(adc, sclk));
        counts.adc_powered_cycles += adc.powered || !chip.PIN(adc, cs_n);
        counts.beat_flashes += chip.beat && !beat;
        counts.ventricular_flashes += chip.ventricular && !ventricular;
        counts.lead_off = chip.lead_off;
        const bool interrupt = chip.__SYM__interrupt;
        host.has_news |= kSpi && interrupt && !counts.interrupt && !host.expects_reply;
        counts.interrupt = interrupt;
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

    VerilatedContext context_;
    std::unique_ptr<Vtop> chip_;
    const int gate_;
    const bool skips_;
    int64_t calm_ = 0;
};

extern "C" {
Board* board_open(double bit_cycles, int gate, int skips) {
    return new Board(bit_cycles, gate, skips);
}

void board_close(Board* board) { delete board; }

void board_play(Board* board, const int16_t* codes, size_t count) {
    board->adc.codes.insert(board->adc.codes.end(), codes, codes + count);
}

void board_write(Board* board, const uint8_t* bytes, size_t count) {
    board->host.outgoing.insert(board->host.outgoing.end(), bytes, bytes + count);
    board->host.expects_reply = true;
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

void board_preset(Board* board, int address, uint16_t word) { board->link_ram()[address] = word; }
}
