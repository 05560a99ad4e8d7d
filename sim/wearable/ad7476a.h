// An AD7476A behind an AD8232, after the timing table and the modes of its data sheet (Rev. F).
#pragma once
#include <cstdint>
#include <deque>
#include <random>

class Ad7476a {
public:
    static constexpr int kLeadOff = -1;
    std::deque<int> codes;  // one is used each time that the part wakes
    uint64_t samples = 0, violations = 0;
    double sampled_ns = 0;  // when the latest whole conversion began
    bool powered = false;   // it may start either way, and this is the harder one
    int lead_off = 0;

    // The data pin at `ns`. It is noise whenever the data sheet promises nothing.
    bool data(double ns) {
        const bool driven = !cs_n_ && falls_ < 16 && valid_;
        const double settled = falls_ ? sclk_ns_fell_ + 40 : cs_ns_ + 22;  // t4, t3
        return driven && ns >= settled && code_ != kLeadOff ? code_ >> (15 - falls_) & 1
                                                            : noise_() >> 8 & 1;
    }

    void see(double ns, bool cs_n, bool sclk) {
        if (cs_n != cs_n_) cs_n ? deselect(ns) : select(ns);
        if (sclk != sclk_) {
            require(cs_n || ns - sclk_ns_ >= 20);  // t5 and t6 at 20 MHz
            sclk_ns_ = ns;
            if (!sclk && !cs_n) fall(ns);
        }
        cs_n_ = cs_n;
        sclk_ = sclk;
    }

private:
    void require(bool holds) { violations += !holds; }

    void select(double ns) {
        require(ns - cs_ns_ >= 10 && ns - sclk_ns_fell_ >= 36 + 50);  // t1; t8 and tQUIET
        if (!powered) {
            woke_ns_ = ns;
            code_ = codes.empty() ? kLeadOff : codes.front();
            if (!codes.empty()) codes.pop_front();
            lead_off = code_ == kLeadOff ? 1 + noise_() % 3 : 0;  // either electrode, or both
        }
        valid_ = powered && ns - woke_ns_ >= 1000;  // tPOWER-UP
        cs_ns_ = ns;
        falls_ = 0;
    }

    void fall(double ns) {
        require(falls_ ? ns - sclk_ns_fell_ <= 50000 : ns - cs_ns_ >= 10);  // 20 kHz; t2
        sclk_ns_fell_ = ns;
        if (++falls_ == 16 && valid_) {
            ++samples;
            sampled_ns = cs_ns_;
        }
    }

    void deselect(double ns) {
        if (falls_ >= 2) powered = falls_ >= 10;
        cs_ns_ = ns;
    }

    std::minstd_rand noise_;
    bool cs_n_ = true, sclk_ = true, valid_ = false;
    int falls_ = 0, code_ = kLeadOff;
    double cs_ns_ = -1e9, sclk_ns_ = -1e9, sclk_ns_fell_ = -1e9, woke_ns_ = 0;
};
