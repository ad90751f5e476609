/* The two ways to a host: USB, and a UART if the settings give it pins. */
#include "board.h"
#include "hardware/irq.h"
#include "hardware/uart.h"
#include "pico/stdlib.h"
#include "tusb.h"

/* In milliseconds. USB has the receiver to itself until it has been silent for this long, so that
 * noise on the UART cannot spoil its packets. */
enum { USB_HOLD = 1000 };
/* The convention of Arduino, pico-sdk and MicroPython. */
enum { BOOT_DRIVE_BAUD = 1200 };

static uart_inst_t *uart;
static uint8_t ring[LINE_BUFFER];
static volatile uint32_t arrived, taken; /* counts of the ring's bytes */

static bool uses_usb, boot_requested;
static uint32_t usb_heard_at;

static void empty_uart(void) {
    while (uart_is_readable(uart)) {
        const uint8_t byte = (uint8_t)uart_get_hw(uart)->dr;
        if (arrived - taken == LINE_BUFFER) continue;
        ring[arrived % LINE_BUFFER] = byte;
        arrived++;
    }
}

void lines_start(const sign_settings *settings) {
    usb_product = settings->name;
    tusb_init();
    if (settings->uart_rx_pin == NO_PIN) return;
    /* The pins go to the two UARTs in groups of four: 0, 1, 1, 0, 0, 1, 1, 0. */
    const uint number = (settings->uart_rx_pin + 4u) / 8 % 2;
    uart = uart_get_instance(number);
    uart_init(uart, settings->baud);
    gpio_pull_up(settings->uart_rx_pin); /* With nothing plugged in, the line is idle. */
    gpio_set_function(settings->uart_tx_pin, GPIO_FUNC_UART);
    gpio_set_function(settings->uart_rx_pin, GPIO_FUNC_UART);
    irq_set_exclusive_handler(UART0_IRQ + number, empty_uart);
    irq_set_enabled(UART0_IRQ + number, true);
    uart_set_irq_enables(uart, true, false);
}

size_t lines_read(uint8_t *bytes, size_t room, uint32_t milliseconds) {
    tud_task();
    size_t size = tud_cdc_available() ? tud_cdc_read(bytes, room) : 0;
    if (size) usb_heard_at = milliseconds;
    uses_usb = size || (uses_usb && milliseconds - usb_heard_at < USB_HOLD);
    if (uses_usb) taken = arrived;
    for (; !uses_usb && size < room && taken != arrived; taken++) {
        bytes[size++] = ring[taken % LINE_BUFFER];
    }
    return size;
}

void lines_write(const uint8_t *bytes, size_t size) {
    if (uses_usb) { /* If no host reads them, replies are dropped. */
        tud_cdc_write(bytes, size);
        tud_cdc_write_flush();
    } else if (uart) {
        uart_write_blocking(uart, bytes, size);
    }
}

void tud_cdc_line_coding_cb(__unused uint8_t interface, const cdc_line_coding_t *coding) {
    if (coding->bit_rate == BOOT_DRIVE_BAUD) boot_requested = true;
}

bool lines_boot_requested(void) { return boot_requested; }
