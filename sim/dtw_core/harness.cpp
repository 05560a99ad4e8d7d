// Loads templates into the exported core and sends it queries, with random stalls if asked.

#include <cstdint>
#include <cstring>
#include <random>

#include "Vtop.h"

namespace {

constexpr uint64_t kHangCycles = 200'000'000;

class Core {
 public:
  Core(int word_bytes, int length, double stall, int seed)
      : top_(noisy(&context_, seed)), bytes_(word_bytes), length_(length), stall_(stall) {
    top_.s_axis_settings_tvalid = top_.s_axis_template_tvalid = top_.s_axis_query_tvalid = 0;
    top_.m_axis_result_tready = top_.aresetn = 0;
    for (int i = 0; i < 2; i++) cycle(top_.aresetn);
    top_.aresetn = 1;
  }

  bool set(uint64_t settings) {
    top_.s_axis_settings_tdata = settings;
    return transfer(top_.s_axis_settings_tvalid, top_.s_axis_settings_tready);
  }

  bool load(int slot, const uint8_t* series) {
    top_.s_axis_template_tdest = slot;
    return send(series, &top_.s_axis_template_tdata, top_.s_axis_template_tlast,
                top_.s_axis_template_tvalid, top_.s_axis_template_tready);
  }

  // Gives the result's word, the cycles from the query's last word to it, and `tied`.
  bool ask(const uint8_t* series, uint64_t* answer) {
    if (!send(series, &top_.s_axis_query_tdata, top_.s_axis_query_tlast, top_.s_axis_query_tvalid,
              top_.s_axis_query_tready)) {
      return false;
    }
    const uint64_t start = cycles_ - 1;  // the cycle that took the last word
    while (!top_.m_axis_result_tvalid) {
      if (cycles_ - start > kHangCycles) return false;
      cycle(top_.aresetn);
    }
    answer[1] = cycles_ - start;
    pause();
    answer[0] = top_.m_axis_result_tdata;
    answer[2] = top_.tied;
    return transfer(top_.m_axis_result_tready, top_.m_axis_result_tvalid);
  }

 private:
  static VerilatedContext* noisy(VerilatedContext* context, int seed) {
    context->randReset(2);
    context->randSeed(seed);
    Verilated::threadContextp(context);
    return context;
  }

  // Gives what `watched` was before the rising edge.
  bool cycle(const CData& watched) {
    top_.aclk = 0;
    top_.eval();
    const bool seen = watched;
    top_.aclk = 1;
    top_.eval();
    cycles_++;
    return seen;
  }

  void pause() {
    while (stall_(random_)) cycle(top_.aresetn);
  }

  bool transfer(CData& ours, const CData& theirs) {
    const uint64_t start = cycles_;
    for (ours = 1; !cycle(theirs);) {
      if (cycles_ - start > kHangCycles) return false;
    }
    ours = 0;
    return true;
  }

  // Verilator keeps a port of any width low byte first.
  bool send(const uint8_t* series, void* data, CData& last, CData& valid, const CData& ready) {
    for (int i = 0; i < length_; i++) {
      pause();
      std::memcpy(data, series + i * bytes_, bytes_);
      last = i == length_ - 1;
      if (!transfer(valid, ready)) return false;
    }
    return true;
  }

  VerilatedContext context_;
  Vtop top_;
  const int bytes_, length_;
  std::bernoulli_distribution stall_;
  std::mt19937 random_;
  uint64_t cycles_ = 0;
};

}  // namespace

// Fills three words of `answers` for each query. False if the core hangs.
extern "C" bool scan(int word_bytes, int length, uint64_t settings, const uint8_t* templates,
                     int slots, const uint8_t* queries, int count, uint64_t* answers,
                     double stall) {
  Core core(word_bytes, length, stall, 1);
  const size_t series_bytes = static_cast<size_t>(word_bytes) * length;
  bool alive = core.set(settings);
  for (int i = 0; alive && i < slots; i++) alive = core.load(i, templates + i * series_bytes);
  for (int i = 0; alive && i < count; i++) {
    alive = core.ask(queries + i * series_bytes, answers + 3 * i);
  }
  return alive;
}
