// The chips that drive a HUB75 panel's columns. The number of clocks for which LAT was high tells
// such a chip whether it has been sent a row or a register. The FM6126A and FM6127 follow
// rpi-rgb-led-matrix's lib/framebuffer.cc, and the DP3246 follows ESP32-HUB75-MatrixPanel-DMA's
// leddrivers.cpp. Those sources say how to start a chip, not what it does otherwise, so the models
// are strict: a chip that has not been started stays dark.

const REGISTERS = { 10: "defects", 11: "current", 12: "control" }; // by LAT's clocks
const ALL_LINES = 0b111111;

const CHIPS = {
  plain: { isAwake: () => true },
  fm6126a: { isAwake: ({ current, control }) => current > 0 && (control & 0b1000000) !== 0 },
  fm6127: {
    isAwake: ({ current, control, defects }) =>
      current === 0b1111111111001110 &&
      control === 0b1110000001100010 &&
      defects === 0b0101111100000000,
  },
  // The low byte of its first register is the gain. The low three bits of the second are 0 for
  // data on one edge of the clock.
  dp3246: {
    isAwake: ({ current, control }) => (current & 0xff) > 0 && control >= 0 && !(control & 0b111),
    rowClocks: 3,
  },
};

export class DriverChips {
  constructor(name, onFault) {
    Object.assign(this, { name, onFault, chip: CHIPS[name], registers: {} });
    this.hasRow = false;
  }

  get awake() {
    return this.hasRow && this.chip.isAwake(this.registers);
  }

  // LAT has fallen, after `clocks` clocks. Returns whether `row` goes to the LEDs.
  latch(row, clocks) {
    if (this.name !== "plain" && REGISTERS[clocks]) {
      this.#write(REGISTERS[clocks], row);
      return false;
    }
    const taken = clocks === (this.chip.rowClocks ?? clocks);
    this.hasRow = taken;
    return taken;
  }

  #write(name, row) {
    if (row.some((bits, column) => bits !== row[column % 16] || bits % ALL_LINES)) {
      this.onFault("driver chips that are set up differently");
    }
    this.registers[name] = row.subarray(0, 16).reduce((word, bits) => (word << 1) | (bits & 1), 0);
  }
}
