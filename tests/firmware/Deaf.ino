// Stands in for WS2812 LEDs: it shows with interrupts off, for 30 us a pixel.
#include <Signboard.h>

const uint16_t WIDTH = 16;
const uint16_t HEIGHT = 16;
const uint32_t BAUD = 115200;
const bool ADMITS_IT = true;

Signboard<WIDTH, HEIGHT> board;

void show() {
    noInterrupts();
    delayMicroseconds(30 * WIDTH * HEIGHT);
    interrupts();
}

void setup() {
    Serial.begin(BAUD);
    board.begin(Serial, show, ADMITS_IT ? SIGNBOARD_DEAF_WHILE_SHOWING : 0);
}

void loop() {
    board.poll();
}
