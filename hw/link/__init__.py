"""The chip's end of the link: bytes on a UART or SPI, frames, registers and the queue."""

from beatwarp.hw.link.controller import Link as Link
from beatwarp.hw.link.spi import SPI_PINS as SPI_PINS, Spi as Spi
from beatwarp.hw.link.uart import UART_PINS as UART_PINS, Uart as Uart

__all__: list[str] = []
