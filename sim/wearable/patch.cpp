// The wearable on the patch: a slow clock, and a fast oscillator that the chip starts and stops.
#include <cmath>
#include <vector>

#include "pins.h"

class Board : public Pins {
public:
    std::vector<double> sample_times_ns;

    Board(double bit_cycles, double wake_cycles, double speed, int seed)
        : Pins(bit_cycles), phases_(seed), period_ns_(kCycleNs / speed) {
        host.wake_cycles = wake_cycles;
        chip_->slow_clk = chip_->slow_rst = 0;
        chip_->eval();
        first_tick_ns_ = phase() * kTickNs;
    }

    void set_speed(double speed) { period_ns_ = kCycleNs / speed; }

    void run(uint64_t cycles) {
        const double end_ns = (counts.cycles + cycles) * kCycleNs;
        host.has_news = false;
        while (now_ns_ < end_ns && !host.has_news) {
            const bool is_talking = host.step(now_ns_ / kCycleNs, *chip_);
            const double tick_ns = first_tick_ns_ + ticks_ * kTickNs;
            pass_until(std::min({end_ns, tick_ns, edge_ns_, is_talking ? now_ns_ + 100 : end_ns}));
            if (now_ns_ == edge_ns_) fast_cycle();
            if (now_ns_ == tick_ns) slow_cycle();
            follow_oscillator();
        }
        sum_up();
        counts.violations += early_enables_;
        counts.cycles = std::llround(now_ns_ / kCycleNs);
        counts.awake_cycles = awake_ns_ / kCycleNs;
        counts.adc_powered_cycles = adc_ns_ / kCycleNs;
        counts.oscillator_powered_cycles = powered_ns_ / kCycleNs;
        counts.oscillator_running_cycles = running_ns_ / kCycleNs;
    }

private:
    static constexpr double kTickNs = 1e9 / SLOW_HZ, kNever = INFINITY;

    double phase() { return std::uniform_real_distribution<>()(phases_); }

    void pass_until(double ns) {
        const double span = ns - now_ns_;
        const bool runs = edge_ns_ != kNever;
        awake_ns_ += span * (runs && chip_->awake);
        adc_ns_ += span * adc_is_powered();
        powered_ns_ += span * chip_->PIN(oscillator, power);
        running_ns_ += span * runs;
        now_ns_ = ns;
    }

    // The gated clock is the oscillator inverted, as on the board.
    void fast_cycle() {
        Vtop& chip = *chip_;
        cycle(now_ns_, [&chip] {
            chip.steady_clk = 1;
            chip.clk = 0;
            chip.eval();
            chip.steady_clk = 0;
            chip.clk = chip.awake;
            chip.eval();
        });
        if (++fast_cycles_ == 4) chip.rst = chip.steady_rst = 0;
        if (adc.samples > sample_times_ns.size()) sample_times_ns.push_back(adc.sampled_ns);
        edge_ns_ += period_ns_;
    }

    void slow_cycle() {
        for (const bool level : {true, false}) {
            chip_->slow_clk = level;
            chip_->eval();
        }
        ++ticks_;
    }

    // Each start has a new phase. One that comes too soon after power-up is a violation.
    void follow_oscillator() {
        const bool power = chip_->PIN(oscillator, power), enable = chip_->PIN(oscillator, enable);
        ready_ns_ = power ? std::min(ready_ns_, now_ns_ + 1e3 * START_US) : kNever;
        early_enables_ += enable && now_ns_ < ready_ns_;
        if (!enable || !power)
            edge_ns_ = kNever;
        else if (edge_ns_ == kNever)
            edge_ns_ = now_ns_ + phase() * period_ns_;
    }

    std::mt19937 phases_;
    double period_ns_, first_tick_ns_, now_ns_ = 0, edge_ns_ = kNever, ready_ns_ = kNever;
    double awake_ns_ = 0, adc_ns_ = 0, powered_ns_ = 0, running_ns_ = 0;
    uint64_t ticks_ = 0, fast_cycles_ = 0, early_enables_ = 0;
};

#include "calls.h"

extern "C" {
Board* board_open(double bit_cycles, double wake_cycles, double speed, int seed) {
    return new Board(bit_cycles, wake_cycles, speed, seed);
}

void board_set_speed(Board* board, double speed) { board->set_speed(speed); }

size_t board_sample_times(Board* board, const double** times) {
    *times = board->sample_times_ns.data();
    return board->sample_times_ns.size();
}
}
