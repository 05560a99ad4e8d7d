// What the harness adds for probed.py: the words on each probed stream, and a waveform.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "Vtop.h"
#include "verilated_vcd_c.h"

class Probes {
 public:
  // Before each clock.
  void sample(const Vtop& top) {
    for (unsigned moves = top.moves; moves; moves &= moves - 1) {
      const int index = __builtin_ctz(moves);
      seen_[index].push_back(uint64_t{top.payloads[2 * index + 1]} << 32 | top.payloads[2 * index]);
    }
    if (waves_ && waves_->isOpen()) waves_->dump(cycle_);
    cycle_++;
  }

  // The words are valid until the next call.
  int drain(int index, const uint64_t** words) {
    drained_ = std::move(seen_[index]);
    seen_[index].clear();
    *words = drained_.data();
    return static_cast<int>(drained_.size());
  }

  void record(Vtop& top, const char* path) {
    if (!waves_) top.trace((waves_ = std::make_unique<VerilatedVcdC>()).get(), 99);
    waves_->close();
    if (path) waves_->open(path);
  }

 private:
  std::array<std::vector<uint64_t>, 32> seen_;
  std::vector<uint64_t> drained_;
  std::unique_ptr<VerilatedVcdC> waves_;
  uint64_t cycle_ = 0;
};
