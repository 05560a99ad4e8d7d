// What every simulated board has around the chip: the ADC, a host, and counts of what the pins do.
#pragma once
#include <algorithm>

#include "Vtop.h"
#include "ad7476a.h"
#include "hosts.h"

// Cycles are those of a clock of CLOCK_HZ, whatever the chip's own clock does.
struct Counts {
    uint64_t cycles, awake_cycles, adc_powered_cycles, adc_samples, adc_sampled_cycle, unplayed;
    uint64_t violations, interrupt, beat_flashes, ventricular_flashes, lead_off;
    uint64_t oscillator_powered_cycles, oscillator_running_cycles;
};

class Pins {
public:
    Ad7476a adc;
    HOST host;
    Counts counts{};

protected:
    static constexpr double kCycleNs = 1e9 / CLOCK_HZ;
    static constexpr bool kSpi = std::is_same_v<HOST, SpiHost>;

    explicit Pins(double bit_cycles) {
        host.bit_cycles = bit_cycles;
        context_.randReset(2);
        context_.randSeed(1);
        context_.threads(1);
        chip_ = std::make_unique<Vtop>(&context_);
        rest(*chip_);
        chip_->PIN(adc, lead_off) = chip_->PIN(adc, data) = 0;
        chip_->clk = chip_->steady_clk = 0;
        chip_->rst = chip_->steady_rst = 1;
    }

    // Drives the ADC's pins, lets `tick` give the chip a cycle, and looks at what came of it.
    template <class Tick> void cycle(double ns, Tick tick) {
        Vtop& chip = *chip_;
        const bool beat = chip.beat, ventricular = chip.ventricular;
        chip.PIN(adc, data) = adc.data(ns);
        chip.PIN(adc, lead_off) = adc.lead_off;
        tick();
        adc.see(ns, chip.PIN(adc, cs_n), chip.PIN(adc, sclk));
        counts.beat_flashes += chip.beat && !beat;
        counts.ventricular_flashes += chip.ventricular && !ventricular;
        counts.lead_off = chip.lead_off;
        const bool interrupt = chip.__SYM__interrupt;
        host.has_news |= kSpi && interrupt && !counts.interrupt && !host.expects_reply;
        counts.interrupt = interrupt;
    }

    bool adc_is_powered() const { return adc.powered || !chip_->PIN(adc, cs_n); }

    void sum_up() {
        counts.adc_samples = adc.samples;
        counts.adc_sampled_cycle = adc.sampled_ns / kCycleNs + 0.5;
        counts.violations = adc.violations + host.violations;
    }

    VerilatedContext context_;
    std::unique_ptr<Vtop> chip_;

private:
    template <class Chip> static void rest(Chip& chip) {
        if constexpr (kSpi) {
            chip.PIN(host, cs_n) = 1;
            chip.PIN(host, sclk) = chip.PIN(host, copi) = 0;
        } else {
            chip.PIN(host, rx) = 1;
        }
    }
};
