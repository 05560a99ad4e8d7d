// Streams samples and commands through the compiled core. No Python runs per clock.

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "Vtop.h"
#if VM_TRACE
#include "probes.h"
#endif

namespace {

constexpr int kEventWords = 4;
constexpr uint64_t kHangCycles = 20'000'000;

// The same fields as `Counts` in __init__.py.
struct Counts {
  uint64_t samples, awake_cycles, longest_work_cycles, longest_latency_cycles;
  uint64_t scan_cycles, live_pe_cycles, cells;
};

class Chip {
 public:
  // RAM starts as noise, as the single-port RAM does on the device.
  explicit Chip(int seed) : top_(noisy(&context_, seed)) {
    top_.offer = 0;
    for (CData* tick : ticks()) *tick = 0;
    top_.eval();
  }

  // Clocks until the core has taken `word`. False if that never happens.
  bool feed(uint16_t word, bool is_sample) {
    top_.word = word;
    top_.is_sample = is_sample;
    top_.offer = 1;
    cycle();
    top_.offer = 0;
    for (work_cycles_ = 0; top_.offered; cycle()) {
      if (work_cycles_++ == kHangCycles) return false;
    }
    return true;
  }

  bool settle() {
    for (; !top_.idle; cycle()) {
      if (work_cycles_++ == kHangCycles) return false;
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
#if VM_TRACE
  Probes probes;
  void record(const char* path) { probes.record(top_, path); }
#endif

 private:
  static VerilatedContext* noisy(VerilatedContext* context, int seed) {
    context->randReset(2);
    context->randSeed(seed);
    context->traceEverOn(true);
    Verilated::threadContextp(context);
    return context;
  }

  // In the order of `CLOCKS`.
  std::array<CData*, 10> ticks() {
    return {&top_.tick_sync,       &top_.tick_filter,  &top_.tick_detector, &top_.tick_window,
            &top_.tick_normaliser, &top_.tick_matcher, &top_.tick_entropy,  &top_.tick_band,
            &top_.tick_array,      &top_.tick_bank};
  }

  void cycle() {
#if VM_TRACE
    probes.sample(top_);
#endif
    if (top_.scanning) {
      counts.scan_cycles++;
      counts.live_pe_cycles += __builtin_popcountll(top_.live);
      counts.cells += __builtin_popcountll(top_.computing);
    }
    if (top_.has_reply) reply = top_.reply;
    if (top_.has_event) {
      events.push_back(top_.event_word);
      if (events.size() % kEventWords == 0) {
        counts.longest_latency_cycles = std::max(counts.longest_latency_cycles, work_cycles_);
      }
    }
    unsigned needed = top_.needs_clock | top_.offer;
#pragma GCC unroll 16
    for (CData* tick : ticks()) {
      *tick ^= needed & 1;
      needed >>= 1;
    }
    top_.eval();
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

#if VM_TRACE
int chip_probe(Chip* chip, int index, const uint64_t** words) {
  return chip->probes.drain(index, words);
}

void chip_record(Chip* chip, const char* path) { chip->record(path); }
#endif
}
