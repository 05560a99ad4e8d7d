/* The nRF51822 with 256 KiB of flash. The lengths of CODE and RAM are the firmware's budget. */
MEMORY {
    CODE (rx) : ORIGIN = 0, LENGTH = 12K
    STORE (r) : ORIGIN = 16K, LENGTH = 240K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 2K
}

ENTRY(reset)
store_start = ORIGIN(STORE);
store_end = ORIGIN(STORE) + LENGTH(STORE);

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } > CODE

    /* The stack comes first, so that an overflow faults instead of changing variables. */
    stack_top = ORIGIN(RAM) + 1K;
    .data stack_top : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > CODE
    .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > RAM
    data_image = LOADADDR(.data);

    /DISCARD/ : { *(.ARM.exidx*) }
}
