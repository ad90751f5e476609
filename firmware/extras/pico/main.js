// A Pico and its panel, run by pico_simulator.py. Each line of input is a request in JSON, and
// gets one line in reply. Bytes are in base 64, and times in nanoseconds since the first power-up.
import { createInterface } from "node:readline";

import { Chip } from "./chip.js";
import { Hub75 } from "./hub75.js";
import { Uart, Usb } from "./lines.js";
import { Ws2812 } from "./ws2812.js";

class Bench {
  constructor({ bootrom, flash, panel, uart, every_refresh: everyRefresh }) {
    Object.assign(this, { wiring: panel, uart, everyRefresh });
    this.bootrom = new Uint32Array(new Uint8Array(Buffer.from(bootrom, "base64")).buffer);
    this.flash = Buffer.from(flash, "base64");
    this.replies = [];
    this.frames = [];
    this.faults = new Set();
    this.earlierNanos = this.watchdogResets = 0;
    this.reset();
  }

  reset() {
    this.earlierNanos += this.chip?.nanos ?? 0;
    const onFault = (fault) => this.faults.add(fault);
    const onReply = (bytes) => this.replies.push(...bytes);
    const Panel = this.wiring.leds === "ws2812" ? Ws2812 : Hub75;
    const panel = new Panel(this.wiring, { onFrame: (frame) => this.#noteFrame(frame), onFault });
    this.panel = panel;
    const onScan = (size) => (size ? panel.startScan?.(size) : panel.stopScan?.(this.chip.nanos));
    this.chip = new Chip(this.bootrom, this.flash, panel.setPins.bind(panel), onScan);
    this.line = this.uart
      ? new Uart(this.chip, onReply, this.uart, onFault)
      : new Usb(this.chip, onReply);
  }

  run({ until, sent }) {
    this.line.carry(Buffer.from(sent, "base64"));
    this.chip.runUntil(until - this.earlierNanos);
    this.panel.passTime?.(this.chip.nanos);
    if (this.chip.watchdogBit && !this.chip.bootsToDrive) {
      this.watchdogResets++;
      this.reset();
    }
    const reply = Buffer.from(this.replies.splice(0)).toString("base64");
    return { reply, frames: this.frames.splice(0), bootDrive: this.chip.bootsToDrive };
  }

  hang() {
    this.chip.hang();
  }

  setBaud({ baud }) {
    this.line.setBaud?.(baud);
  }

  identity() {
    return this.line.identity();
  }

  measures() {
    const { busyCycles } = this.chip;
    const { watchdogResets, refreshNanos } = this;
    const { measures: panel, refreshes } = this.panel;
    return { faults: [...this.faults], panel, busyCycles, watchdogResets, refreshes, refreshNanos };
  }

  // Only a frame that differs from the last is passed on.
  #noteFrame({ end, nanos, light }) {
    const bytes = Buffer.from(light.buffer);
    if (!this.lastLight?.equals(bytes)) {
      this.frames.push({ end: this.earlierNanos + end, light: bytes.toString("base64") });
    }
    this.lastLight = bytes;
    if (!nanos) return;
    if (!this.refreshWasPaused) this.refreshNanos = nanos;
    if (!this.everyRefresh && !this.panel.settling) this.chip.pauseIfRepeating();
    this.refreshWasPaused = this.chip.paused;
  }
}

let bench;
for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  if (request.do === "power") bench = new Bench(request);
  const answer = request.do === "power" ? {} : bench[request.do](request);
  process.stdout.write(JSON.stringify(answer ?? {}) + "\n");
}
