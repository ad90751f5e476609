// A HUB75 chain that sees only its pins: shift registers, driver chips, a row selector and OE.
// It adds up how long each LED is lit in each refresh, and notes what would spoil the picture.
import { DriverChips } from "./driver_chips.js";
import { rowSelector } from "./row_selectors.js";

// Rows ghost unless the panel is dark for this long on both sides of a change of address.
const DARK_BEFORE_ADDRESS_NANOS = 100;
const DARK_AFTER_ADDRESS_NANOS = 200;
// Driver chips take a clock of up to 25 MHz.
const SHORTEST_PULSE_NANOS = 20;
// A row shift register that is driven wrongly can take several refreshes to fill.
const SETTLING_REFRESHES = 9;
const ALL_ON = 0b111111;

export class Hub75 {
  // `pins` has `data` (R1 G1 B1 R2 G2 B2), `address`, `clock`, `latch` and `enable`.
  // `onFrame` gets each refresh, and `onFault` a sentence.
  constructor(wiring, { onFrame, onFault }) {
    const { pins, columns, rows, driverChip, rowAddressType, inverse } = wiring;
    Object.assign(this, { pins, columns, rows, rowAddressType, onFrame, onFault });
    this.selector = rowSelector(rowAddressType, rows / 2);
    this.drivers = new DriverChips(driverChip, onFault);
    this.inverted = inverse ? ALL_ON : 0;
    this.dataMask = maskOf(pins.data);
    this.addressMask = maskOf(pins.address.filter((pin) => pin !== null));
    // At power-up the registers hold anything, so the worst is supposed.
    this.shifted = new Uint8Array(columns).fill(ALL_ON ^ this.inverted); // a ring
    this.latched = this.shifted.slice();
    this.oldest = this.address = this.latchedClocks = 0;
    this.levels = 1 << pins.enable;
    this.clocks = this.refreshes = 0;
    this.clocksPerRefresh = Infinity;
    this.light = new Uint32Array(rows * columns * 3); // in nanoseconds
    this.refreshStart = null;
    this.litAt = this.darkAt = this.addressAt = this.dataAt = this.clockAt = -Infinity;
  }

  get measures() {
    return this.drivers.registers;
  }

  // Whether the same signals may still give other light than in the last refresh.
  get settling() {
    return this.selector.clocked && this.refreshes < SETTLING_REFRESHES;
  }

  // A panel that is driven wrongly has no first row, so the board says how long its refresh is.
  // That only divides the light into frames.
  startScan(clocksPerRefresh) {
    Object.assign(this, { clocksPerRefresh, clocks: 0, refreshes: 0, refreshStart: null });
    this.light.fill(0);
  }

  // The frame that stays is dark, unless a row was left lit.
  stopScan(now) {
    this.startScan(Infinity);
    if (!bit(this.levels, this.pins.enable)) this.#wentDark(now);
    this.#endRefresh(now);
  }

  setPins(now, drivenLevels, driven) {
    const { clock, latch, enable } = this.pins;
    const levels = drivenLevels | (~driven & (1 << enable)); // OE is taken to have a pull-up.
    const changed = levels ^ this.levels;
    const wasLit = !bit(this.levels, enable);
    this.levels = levels;
    if (changed & this.dataMask) this.dataAt = now;
    if (bit(changed, clock)) this.#clockChanged(now);
    if (wasLit && bit(changed, enable)) this.#wentDark(now);
    if (bit(changed, latch) && (wasLit || !bit(levels, enable))) this.onFault("a latch while lit");
    if (bit(changed, latch) && !bit(levels, latch)) this.#latchFell(now);
    if (changed & this.addressMask) this.#addressChanged(now, wasLit);
    if (!wasLit && bit(changed, enable)) this.#wentLit(now);
  }

  #clockChanged(now) {
    if (now - this.clockAt < SHORTEST_PULSE_NANOS) this.onFault("too short a clock pulse");
    this.clockAt = now;
    if (!bit(this.levels, this.pins.clock)) return;
    if (now - this.dataAt < SHORTEST_PULSE_NANOS) this.onFault("data that changes at the clock");
    this.shifted[this.oldest] = gather(this.levels, this.pins.data);
    this.oldest = (this.oldest + 1) % this.columns;
    this.clocks++;
    this.latchedClocks += bit(this.levels, this.pins.latch);
  }

  // What was shifted in first has gone furthest, to the leftmost column.
  #latchFell(now) {
    const row = new Uint8Array(this.columns);
    row.set(this.shifted.subarray(this.oldest));
    row.set(this.shifted.subarray(0, this.oldest), this.columns - this.oldest);
    if (this.drivers.latch(row, this.latchedClocks)) this.latched = row;
    this.latchedClocks = 0;
    if (this.clocks > this.clocksPerRefresh) {
      this.clocks -= this.clocksPerRefresh;
      this.#endRefresh(now);
    }
  }

  #addressChanged(now, wasLit) {
    if (wasLit) this.onFault("a change of address while lit");
    else if (now - this.darkAt < DARK_BEFORE_ADDRESS_NANOS) this.onFault("too early an address");
    this.addressAt = now;
    const before = this.address;
    this.address = gather(this.levels, this.pins.address);
    this.selector.setLines(this.address, before);
    if (!this.rowAddressType && this.address >= this.rows / 2) {
      this.onFault("an address beyond the panel");
    }
    if (bit(this.address & ~before, 0) && this.selector.clocked && this.address !== (before | 1)) {
      this.onFault("row data that changes at its clock");
    }
  }

  #endRefresh(now) {
    const { light, refreshStart } = this;
    this.light = new Uint32Array(light.length);
    this.refreshStart = now;
    this.refreshes++;
    this.onFrame({ end: now, nanos: now - (refreshStart ?? now), light });
  }

  #wentLit(now) {
    if (now - this.addressAt < DARK_AFTER_ADDRESS_NANOS) this.onFault("light before a row settles");
    this.litAt = now;
  }

  #wentDark(now) {
    this.darkAt = now;
    if (!this.drivers.awake) return;
    for (const row of this.selector.litRows()) this.#addLight(row, now - this.litAt);
  }

  #addLight(row, nanos) {
    const { light, latched, columns, inverted } = this;
    const lowerHalf = light.length / 2;
    for (let column = 0, at = row * columns * 3; column < columns; column++) {
      const bits = latched[column] ^ inverted;
      for (let channel = 0; channel < 3; channel++, at++) {
        light[at] += nanos * bit(bits, channel);
        light[at + lowerHalf] += nanos * bit(bits, channel + 3);
      }
    }
  }
}

function bit(levels, pin) {
  return (levels >> pin) & 1;
}

function maskOf(pins) {
  return pins.reduce((mask, pin) => mask | (1 << pin), 0);
}

// A pin that is null is not wired, and reads low.
function gather(levels, pins) {
  let value = 0;
  for (let place = 0; place < pins.length; place++) {
    if (pins[place] !== null) value |= bit(levels, pins[place]) << place;
  }
  return value;
}
