// The chips that select a HUB75 panel's rows, numbered as by --led-row-addr-type. Each is the
// circuit that the matching class in rpi-rgb-led-matrix's lib/framebuffer.cc describes and drives.
// `setLines(lines, before)` takes the levels of A to E, with A as the lowest bit.

const [A, B, C] = [1, 2, 4];
const SM5266_OUTPUTS = 8;

export function rowSelector(type, scanRows) {
  const selectors = [
    () => new Decoder(scanRows),
    () => new ShiftRegister(scanRows, { data: B, litLevel: 0, outputsLag: true }),
    () => new OneLineEach(scanRows),
    () => new ShiftRegister(scanRows, { data: C }),
    () => new Sm5266(scanRows),
    () => new ShiftRegister(scanRows, { data: C, enable: B }),
  ];
  return selectors[type]();
}

// 74HC138s. The lines that the panel does not need are not connected.
class Decoder {
  constructor(scanRows) {
    Object.assign(this, { scanRows, row: 0 });
  }

  setLines(lines) {
    this.row = lines % 2 ** Math.ceil(Math.log2(this.scanRows));
  }

  litRows() {
    return this.row < this.scanRows ? [this.row] : [];
  }
}

// Each of A to D switches one row, which is lit while its line is low.
class OneLineEach {
  constructor(scanRows) {
    Object.assign(this, { scanRows, lines: 0 });
  }

  setLines(lines) {
    this.lines = lines;
  }

  litRows() {
    return [0, 1, 2, 3].filter((row) => row < this.scanRows && !((this.lines >> row) & 1));
  }
}

// Data enters at row 0 on a rising edge of A, if the `enable` line is high. A 595 whose latch is
// tied to its clock shows what it held before that edge. At power-up every row is on.
class ShiftRegister {
  clocked = true;

  constructor(length, { data, enable = 0, litLevel = 1, outputsLag = false }) {
    Object.assign(this, { data, enable, litLevel, outputsLag });
    this.stages = this.outputs = Array(length).fill(litLevel);
  }

  setLines(lines, before) {
    if (!(lines & ~before & A) || (lines & this.enable) !== this.enable) return;
    const shifted = [lines & this.data ? 1 : 0, ...this.stages.slice(0, -1)];
    this.outputs = this.outputsLag ? this.stages : shifted;
    this.stages = shifted;
  }

  litRows() {
    return this.outputs.flatMap((level, row) => (level === this.litLevel ? [row] : []));
  }
}

// Shift registers of eight rows that all get the same bits. D and E choose the one that is on.
class Sm5266 {
  clocked = true;

  constructor(scanRows) {
    this.scanRows = scanRows;
    this.register = new ShiftRegister(SM5266_OUTPUTS, { data: B, enable: C });
    this.chips = new Decoder(Math.ceil(scanRows / SM5266_OUTPUTS));
  }

  setLines(lines, before) {
    this.register.setLines(lines, before);
    this.chips.setLines(lines >> 3);
  }

  litRows() {
    const rowsOf = (chip) => this.register.litRows().map((row) => chip * SM5266_OUTPUTS + row);
    const rows = this.chips.litRows().flatMap(rowsOf);
    return rows.filter((row) => row < this.scanRows);
  }
}
