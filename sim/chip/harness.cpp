// Streams samples and commands through the compiled core. No Python runs per clock.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "Vtop.h"
#if VM_TRACE
#include "probes.h"
#endif

namespace {

constexpr int kEventWords = 4;
constexpr uint16_t kNoBeat = 0x8000;  // in the last word of a prompt label or a survey
constexpr uint64_t kHangCycles = 20'000'000;
#if VM_TRACE
constexpr uint32_t kCyclesAtATime = 1;  // the probes must see each
#else
constexpr uint32_t kCyclesAtATime = 100'000;  // below --converge-limit in __init__.py
#endif

// The same fields as `Counts` in __init__.py.
struct Counts {
  uint64_t samples, awake_cycles, longest_work_cycles, longest_latency_cycles;
  uint64_t scan_cycles, live_pe_cycles, cells;
};

class Chip {
 public:
  // RAM starts as noise, as the single-port RAM does on the device.
  explicit Chip(int seed) : top_(noisy(&context_, seed)) {
    top_.offer = top_.settles = 0;
    top_.first_cycle = top_.last_cycle = ~0u;  // nothing runs yet
    top_.eval();
    top_.settles = 1;
    run(1);
  }

  // Clocks until the core has taken `word` and, with `settles`, is idle. False if it never is.
  bool feed(uint16_t word, bool is_sample, bool settles) {
    top_.word = word;
    top_.is_sample = is_sample;
    top_.settles = settles;
    top_.offer = 1;
    run(1);
    top_.offer = 0;
    return finish();
  }

  bool finish() {
    start_ = top_.cycle;
    while (top_.busy && work_cycles() < kHangCycles) run(kCyclesAtATime);
    counts.scan_cycles = top_.scan_cycles;
    counts.live_pe_cycles = top_.live_pe_cycles;
    counts.cells = top_.cells;
    return !top_.busy;
  }

  bool sample(uint16_t word) {
    if (!feed(word, true, true)) return false;
    counts.samples++;
    counts.awake_cycles += work_cycles();
    counts.longest_work_cycles = std::max(counts.longest_work_cycles, work_cycles());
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

  // Since the present sample or command was offered.
  uint64_t work_cycles() const { return static_cast<uint32_t>(top_.cycle - start_); }

  // Runs at least one cycle, and stops before any other that has something for us.
  void run(uint32_t most_cycles) {
#if VM_TRACE
    probes.sample(top_);
#endif
    if (top_.has_reply) reply = top_.reply;
    if (top_.has_event) {
      events.push_back(top_.event_word);
      if (events.size() % kEventWords == 0 && !(top_.event_word & kNoBeat)) {
        counts.longest_latency_cycles = std::max(counts.longest_latency_cycles, work_cycles() + 1);
      }
    }
    top_.first_cycle = top_.cycle;
    top_.last_cycle = top_.cycle + most_cycles;
    top_.eval();
  }

  VerilatedContext context_;
  Vtop top_;
  uint32_t start_ = 0;
};

}  // namespace

// A negative result means that the core hangs.
extern "C" {

Chip* chip_open(int seed) {
  Chip* chip = new Chip(seed);
  if (chip->finish()) return chip;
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
    if (!chip->feed(words[i], false, i == count - 1)) return -1;
  }
  return chip->reply;
}

#if VM_TRACE
int chip_probe(Chip* chip, int index, const uint64_t** words) {
  return chip->probes.drain(index, words);
}

void chip_record(Chip* chip, const char* path) { chip->record(path); }
#endif
}
