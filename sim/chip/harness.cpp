// Streams samples and commands through the compiled core. No Python runs per clock.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "Vtop.h"

namespace {

constexpr int kEventWords = 4;
constexpr uint64_t kHangCycles = 20'000'000;

// The same fields as `Counts` in __init__.py.
struct Counts {
  uint64_t samples, awake_cycles, longest_work_cycles, longest_latency_cycles, scan_cycles, cells;
};

class Chip {
 public:
  // Whatever has no reset starts as noise, as the single-port RAM does.
  explicit Chip(int seed) : top_(noisy(&context_, seed)) {
    top_.samples___05Fvalid = top_.commands___05Fvalid = 0;
    top_.events___05Fready = top_.replies___05Fready = 1;
    top_.rst = 1;
    for (int i = 0; i < 2; i++) edge(~0u);
    top_.rst = 0;
  }

  // Clocks until the core has taken `word` and is idle again. False if that never happens.
  bool feed(uint16_t word, bool is_sample) {
    CData& valid = is_sample ? top_.samples___05Fvalid : top_.commands___05Fvalid;
    const CData& ready = is_sample ? top_.samples___05Fready : top_.commands___05Fready;
    (is_sample ? top_.samples___05Fpayload : top_.commands___05Fpayload) = word;
    valid = 1;
    for (work_cycles_ = 0; valid; work_cycles_++) {
      if (work_cycles_ == kHangCycles) return false;
      fall();
      const bool taken = ready;
      rise();
      valid = !taken;
    }
    return true;
  }

  bool settle() {
    for (fall(); !top_.idle; fall()) {
      if (work_cycles_++ == kHangCycles) return false;
      rise();
    }
    return true;
  }

  bool sample(uint16_t word) {
    if (!feed(word, true) || !settle()) return false;
    counts.samples++;
    counts.awake_cycles += work_cycles_;
    counts.longest_work_cycles = std::max(counts.longest_work_cycles, work_cycles_);
    return true;
  }

  Counts counts{};
  std::vector<uint16_t> events;
  uint16_t reply = 0;

 private:
  static VerilatedContext* noisy(VerilatedContext* context, int seed) {
    context->randReset(2);
    context->randSeed(seed);
    Verilated::threadContextp(context);
    return context;
  }

  void clocks(bool base, unsigned stages) {
    top_.clk = base;
    top_.clk_filter = stages & 1;
    top_.clk_detector = stages >> 1 & 1;
    top_.clk_window = stages >> 2 & 1;
    top_.clk_normaliser = stages >> 3 & 1;
    top_.clk_matcher = stages >> 4 & 1;
    top_.clk_bank = stages >> 5 & 1;
    top_.eval();
  }

  void edge(unsigned stages) {
    clocks(false, 0);
    clocks(true, stages);
  }

  void fall() { clocks(false, 0); }

  void rise() {
    if (top_.scanning) {
      counts.scan_cycles++;
      counts.cells += __builtin_popcountll(top_.computing);
    }
    if (top_.replies___05Fvalid) reply = top_.replies___05Fpayload;
    if (top_.events___05Fvalid) {
      events.push_back(top_.events___05Fpayload);
      if (events.size() % kEventWords == 0) {
        counts.longest_latency_cycles = std::max(counts.longest_latency_cycles, work_cycles_ + 1);
      }
    }
    clocks(true, top_.needs_clock);
  }

  VerilatedContext context_;
  Vtop top_;
  uint64_t work_cycles_ = 0;  // since the present sample or command was offered
};

}  // namespace

// A negative result means that the core hangs.
extern "C" {

Chip* chip_open(int seed) {
  Chip* chip = new Chip(seed);
  if (chip->settle()) return chip;
  delete chip;
  return nullptr;
}

void chip_close(Chip* chip) { delete chip; }

Counts* chip_counts(Chip* chip) { return &chip->counts; }

const uint16_t* chip_events(Chip* chip) { return chip->events.data(); }

// Gives the number of words that `chip_events` then holds.
int chip_process(Chip* chip, const uint16_t* words, int count) {
  chip->events.clear();
  for (int i = 0; i < count; i++) {
    if (!chip->sample(words[i])) return -1;
  }
  return static_cast<int>(chip->events.size());
}

// Gives the latest reply.
int chip_command(Chip* chip, const uint16_t* words, int count) {
  for (int i = 0; i < count; i++) {
    if (!chip->feed(words[i], false)) return -1;
  }
  return chip->settle() ? chip->reply : -1;
}
}
