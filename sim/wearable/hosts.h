// The host's end of the wires: a UART, or an SPI controller in mode 0. Times are in chip cycles.
#pragma once
#include <algorithm>
#include <cstdint>
#include <deque>
#include <string>

// Verilator's spelling of the port group__name.
#define PIN(group, name) group##___05F##name

struct Host {
    double bit_cycles = 0;
    double wake_cycles = 0;  // over SPI: from the fall of select to the first bit
    // Over SPI, by hand: select follows `selects`, and each byte sent gives one, even a zero.
    bool by_hand = false, selects = false;
    std::deque<uint8_t> outgoing;
    std::string incoming;
    bool expects_reply = false;
    bool has_news = false;  // a reply has ended, or a call has come
    uint64_t violations = 0;

protected:
    void receive(uint8_t byte) {
        incoming.push_back(byte);
        if (!byte && (in_frame_ || !expects_reply)) has_news = true, expects_reply = false;
        in_frame_ = byte;
    }

    uint8_t next() {
        const uint8_t byte = outgoing.front();
        outgoing.pop_front();
        return byte;
    }

    bool in_frame_ = false;
};

class UartHost : public Host {
public:
    // Gives whether anything has happened within the time of a byte.
    template <class Pins> bool step(double now, Pins& pins) {
        send(now, pins.PIN(host, rx));
        listen(now, pins.PIN(host, tx));
        return now < std::max(send_at_, listen_at_) + 2 * bit_cycles;
    }

private:
    void send(double now, uint8_t& line) {
        if (now < send_at_) return;
        if (!sending_) {
            if (outgoing.empty()) return;
            sending_ = 1 << 9 | next() << 1;
            if (now > send_at_ + 2) send_at_ = now;
        }
        line = sending_ & 1;
        sending_ >>= 1;
        send_at_ += bit_cycles;
    }

    void listen(double now, bool line) {
        if (heard_ < 0) {
            if (!line) heard_ = 0, bits_ = 0, listen_at_ = now + bit_cycles / 2;
        } else if (now >= listen_at_) {
            bits_ |= line << heard_;
            listen_at_ += bit_cycles;
            if (++heard_ == 10) {
                violations += (bits_ & 0x201) != 0x200;
                receive(bits_ >> 1);
                heard_ = -1;
            }
        }
    }

    double send_at_ = 0, listen_at_ = 0;
    int sending_ = 0, bits_ = 0, heard_ = -1;
};

// Clocks without a pause from a request to the end of its reply, unless it is led by hand.
class SpiHost : public Host {
public:
    template <class Pins> bool step(double now, Pins& pins) {
        if (now < edge_at_) return true;
        if (by_hand) return step_by_hand(now, pins);
        if (!pins.PIN(host, cs_n) && !pins.PIN(host, sclk) && left_) {
            pins.PIN(host, sclk) = 1;
            byte_ = byte_ << 1 | pins.PIN(host, cipo);
            if (!--left_ && (byte_ || in_frame_)) receive(byte_);
        } else {
            pins.PIN(host, sclk) = 0;
            if (!left_ && (expects_reply || !outgoing.empty())) {
                byte_ = outgoing.empty() ? 0 : next();
                left_ = 8;
            }
            if (!left_ && pins.PIN(host, cs_n)) return false;
            if (pins.PIN(host, cs_n)) now += wake_cycles;
            pins.PIN(host, cs_n) = !left_;
            pins.PIN(host, copi) = byte_ >> 7;
        }
        edge_at_ = now + bit_cycles / 2;
        return true;
    }

private:
    template <class Pins> bool step_by_hand(double now, Pins& pins) {
        if (pins.PIN(host, cs_n) == selects) {
            pins.PIN(host, cs_n) = !selects;
        } else if (pins.PIN(host, sclk)) {
            pins.PIN(host, sclk) = 0;
            if (!left_) incoming.push_back(byte_), has_news = true, expects_reply = false;
            else pins.PIN(host, copi) = byte_ >> 7;
        } else if (left_) {
            pins.PIN(host, sclk) = 1;
            byte_ = byte_ << 1 | pins.PIN(host, cipo);
            --left_;
        } else if (!outgoing.empty()) {
            byte_ = next(), left_ = 8;
            pins.PIN(host, copi) = byte_ >> 7;
        } else {
            return false;
        }
        edge_at_ = now + bit_cycles / 2;
        return true;
    }

    double edge_at_ = 0;
    uint8_t byte_ = 0;
    int left_ = 0;
};
