"""The chip's end of the link: bytes on a UART or SPI, frames, registers and the queue."""

from .controller import Link
from .spi import SPI_PINS, Spi
from .uart import UART_PINS, Uart

__all__ = ["SPI_PINS", "UART_PINS", "Link", "Spi", "Uart"]
