# `make` builds both ports into BUILD. The cross compiler is the clang inside PyPI's ziglang.
BUILD ?= build
PYTHON ?= $(firstword $(wildcard ../.venv/bin/python) python3)
ZIG ?= $(PYTHON) -m ziglang
CFLAGS ?= -O2

STRICT := -std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -Wvla -Wstrict-prototypes \
  -Wmissing-prototypes -Werror -Iinclude -Imonitor
NATIVE := $(STRICT) -D_DEFAULT_SOURCE
CORTEX_M0 := --target=thumbv6m-none-eabi -mcpu=cortex-m0 -meabi gnu -Os -g -ffreestanding \
  -ffunction-sections -fdata-sections -fomit-frame-pointer -fstack-usage
SANITISERS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

SHARED := $(wildcard driver/*.c monitor/*.c)
TESTS := ../tests/firmware
HEADERS := $(wildcard include/*.h monitor/*.h ports/*/*.h)
NRF51 := $(patsubst %.c,$(BUILD)/nrf51/%.o,$(SHARED) ports/nrf51/main.c ports/nrf51/start.c)

.PHONY: all posix nrf51 zig clean
.SECONDARY:

all: posix nrf51
posix: $(BUILD)/beatwarp-monitor
nrf51: $(BUILD)/beatwarp-nrf51.bin $(BUILD)/beatwarp-nrf51-spi.bin

$(BUILD)/beatwarp-monitor: $(SHARED) $(wildcard ports/posix/*.c) $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(NATIVE) $(CFLAGS) $(filter %.c,$^) -o $@

$(BUILD)/nrf51/%.o: %.c $(HEADERS) | zig
	@mkdir -p $(@D)
	$(ZIG) clang $(STRICT) $(CORTEX_M0) -nostdinc -isystem '$(ZIG_HEADERS)' -c $< -o $@

LINK_NRF51 = $(ZIG) ld.lld --gc-sections --fatal-warnings --print-memory-usage -T $^ -o $@

$(BUILD)/beatwarp-nrf51.elf: ports/nrf51/nrf51822.ld $(NRF51) $(BUILD)/nrf51/ports/nrf51/uart.o
	$(LINK_NRF51)

$(BUILD)/beatwarp-nrf51-spi.elf: ports/nrf51/nrf51822.ld $(NRF51) $(BUILD)/nrf51/ports/nrf51/spi.o
	$(LINK_NRF51)

%.bin: %.elf
	$(PYTHON) ports/nrf51/to_binary.py $< $@

ZIG_HEADERS = $(shell $(PYTHON) -c 'import ziglang; print(ziglang.__path__[0])')/lib/include

zig:
	@$(ZIG) version >/dev/null 2>&1 || \
	  { echo "The Cortex-M0 image needs ziglang: run make setup in the project's folder."; exit 1; }

# The programs of tests/firmware. Each takes from the library what it does not define itself.
$(BUILD)/sanitised/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(NATIVE) $(SANITISERS) -c $< -o $@

$(BUILD)/sanitised/libmonitor.a: $(SHARED:%.c=$(BUILD)/sanitised/%.o)
	$(AR) rcs $@ $^

$(BUILD)/test-%: $(TESTS)/%.c $(BUILD)/sanitised/libmonitor.a $(wildcard $(TESTS)/*.h)
	$(CC) $(NATIVE) $(SANITISERS) $(filter-out %.h,$^) -o $@

$(BUILD)/sanitised/beatwarp-monitor: $(wildcard ports/posix/*.c) $(BUILD)/sanitised/libmonitor.a
	$(CC) $(NATIVE) $(SANITISERS) $^ -o $@

$(BUILD)/sanitised/spidev-monitor: $(TESTS)/spidev.c $(wildcard ports/posix/*.c) \
    $(BUILD)/sanitised/libmonitor.a
	$(CC) $(NATIVE) $(SANITISERS) -Wl,--wrap=ioctl $^ -o $@

clean:
	rm -rf $(BUILD)/nrf51 $(BUILD)/sanitised $(BUILD)/beatwarp-* $(BUILD)/test-*
