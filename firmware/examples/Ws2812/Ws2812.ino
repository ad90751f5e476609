// Plays signboard video on WS2812 LEDs through FastLED. Written against FastLED's source, but NOT
// BUILT IN CI and never run. FastLED needs three more bytes a pixel, so 16x16 takes a Mega.
#include <FastLED.h>
#include <Signboard.h>

const uint16_t WIDTH = 16;
const uint16_t HEIGHT = 16;
const uint32_t BAUD = 115200;
const bool SERPENTINE = true;   // every second row runs from right to left
const uint8_t BRIGHTNESS = 32;  // 1 to 255; at 255 a white LED draws about 60 mA
const uint8_t LED_PIN = 4;

Signboard<WIDTH, HEIGHT> board;
CRGB leds[WIDTH * HEIGHT];

void show() {
    for (uint16_t y = 0; y < HEIGHT; y++) {
        for (uint16_t x = 0; x < WIDTH; x++) {
            const uint8_t *rgb = board.color(board.row(y)[SERPENTINE && y % 2 ? WIDTH - 1 - x : x]);
            leds[y * WIDTH + x] = CRGB(rgb[0], rgb[1], rgb[2]);
        }
    }
    FastLED.show();
}

void setup() {
    Serial.begin(BAUD);
    FastLED.addLeds<WS2812B, LED_PIN, GRB>(leds, WIDTH * HEIGHT);
    FastLED.setBrightness(BRIGHTNESS);
    FastLED.setDither(DISABLE_DITHER);  // At the rate of video, dithering in time is flicker.
    // FastLED may turn interrupts off while it writes the LEDs, and bytes would then be lost.
    board.begin(Serial, show, SIGNBOARD_DEAF_WHILE_SHOWING);
}

void loop() {
    board.poll();
}
