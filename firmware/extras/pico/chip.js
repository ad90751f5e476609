// An RP2040 in rp2040js, with state machines that keep time and outputs that can be watched.
// It reaches into that library's internals, which is why its version is pinned.
import { ConsoleLogger, LogLevel, RP2040 } from "rp2040js";

export const CYCLE_NANOS = 8; // at 125 MHz

// The processor and the state machines take turns this long. They meet only through memory.
const TURN_NANOS = 20_000;
const BOOT2 = { address: 0x20041f00, size: 256 };
const RAM_START = 0x20000000;
const WATCHDOG = 0x40058;
const WATCHDOG_SCRATCH4 = 0x1c;
const BOOT_MAGIC = 0xb007c0d3;
const FUNCTION_SIO = 5;
const FUNCTION_PIO0 = 6;
const DMA_INCREMENTS_READ = 1 << 4;
const FIFO_JOINS = 0b11 << 30;
const JUMP_COUNTERS = { 0b000010: "x", 0b000100: "y" }; // JMP with X-- or Y--

export class Chip {
  // `onPins(nanos, levels, driven)` gets two masks of GPIOs whenever either changes.
  // `onScan(bytes)` gets the size of the first DMA channel's transfer when the first state machine
  // starts, and 0 when it stops.
  constructor(bootrom, flash, onPins, onScan) {
    this.mcu = new RP2040();
    this.mcu.logger = new ConsoleLogger(LogLevel.Error, true);
    this.mcu.loadBootrom(bootrom);
    this.mcu.flash.set(flash);
    // rp2040js cannot cold-boot, so do what the ROM does once it has checked the second stage.
    this.mcu.sram.set(flash.subarray(0, BOOT2.size), BOOT2.address - RAM_START);
    this.mcu.core.PC = BOOT2.address;

    this.onPins = onPins;
    this.levels = this.driven = this.sioPins = this.pioPins = 0;
    for (const pin of this.mcu.gpio) pin.checkForUpdates = () => this.#pinChanged(pin);

    this.pio = this.mcu.pio[0];
    this.pio.run = () => {}; // Its own loop runs on a real timer and ignores the dividers.
    this.nextSteps = this.pio.machines.map(() => Infinity); // in nanoseconds
    this.pioTime = 0;
    this.paused = false;
    this.#watchMachines(onScan);
    this.transfers = this.mcu.dma.channels.map((channel) => this.#watchTransfers(channel));

    this.watchdogBit = false;
    const watchdog = this.mcu.peripherals[WATCHDOG];
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false; // It would go off again at once, for ever.
      this.watchdogBit = true;
    };
    this.mcu.onBreak = () => this.hang();
  }

  get nanos() {
    return this.mcu.clock.nanos;
  }

  // Whether the ROM has set the watchdog to restart the chip into the boot drive.
  get bootsToDrive() {
    const watchdog = this.mcu.peripherals[WATCHDOG];
    return watchdog.readUint32(WATCHDOG_SCRATCH4) === BOOT_MAGIC;
  }

  // The cycles for which the processor has not been asleep.
  get busyCycles() {
    return this.mcu.core.cycles;
  }

  // Stop the processor, as a crash would. The state machines and the DMA go on.
  hang() {
    this.hung = true;
  }

  // Stop the state machines until something that the DMA reads changes, if it is going round
  // unchanged memory. Nearly all refreshes are repeats, and stepping them is most of the work.
  pauseIfRepeating() {
    this.paused = this.transfers.every((transfer) => transfer.repeats) && !this.#memoryChanged();
  }

  runUntil(end) {
    if (this.paused && this.#memoryChanged()) this.#resume();
    while (this.nanos < end && !this.watchdogBit) {
      const turnEnd = this.paused ? end : Math.min(this.nanos + TURN_NANOS, end);
      this.#runProcessor(turnEnd);
      if (!this.paused) this.#runMachines(this.nanos);
    }
  }

  #runProcessor(end) {
    const { core, clock } = this.mcu;
    this.scanChanged = false; // That ends the turn, which may be a long one.
    while (clock.nanos < end && !this.scanChanged && !this.watchdogBit) {
      if (core.waiting || this.hung) {
        clock.tick(Math.min(clock.nextAlarm?.nanos ?? end, end) - clock.nanos);
      } else {
        clock.tick(core.executeInstruction() * CYCLE_NANOS);
      }
    }
  }

  #runMachines(end) {
    const { machines } = this.pio;
    const { nextSteps } = this;
    const { clock } = this.mcu;
    this.#wakeMachines(end);
    while (!this.paused) {
      let index = 0;
      for (let other = 1; other < 4; other++) {
        if (nextSteps[other] < nextSteps[index]) index = other;
      }
      const now = nextSteps[index];
      if (now > end) break;
      const machine = machines[index];
      const opcode = this.pio.instructions[machine.pc];
      const cycles = this.#step(machine, opcode);
      nextSteps[index] = machine.waiting ? Infinity : now + cycles * tickOf(machine);
      this.pioTime = now;
      this.#reportPins(now);
      if (clock.nextAlarm?.nanos <= clock.nanos) clock.tick(0); // DMA refills a FIFO at once.
      if (machine.waiting || raisesFlag(opcode)) {
        this.#wakeMachines(now);
      }
    }
  }

  // Run one instruction, or the whole of a loop that only counts. Gives its cycles.
  #step(machine, opcode) {
    const loopsOnItself = opcode >> 13 === 0 && (opcode & 0x1f) === machine.pc;
    const counter = loopsOnItself && JUMP_COUNTERS[(opcode >> 5) & 7];
    let rounds = 1;
    if (counter) {
      rounds += machine[counter];
      machine[counter] = 0;
    }
    machine.cycles = 0;
    machine.step();
    return machine.cycles * rounds;
  }

  // A machine whose stall has ended still owes that instruction's cycle and its delay.
  #wakeMachines(now) {
    this.pio.machines.forEach((machine, index) => {
      if (this.nextSteps[index] === Infinity && machine.enabled && !machine.waiting) {
        this.nextSteps[index] = now + (2 + Math.max(machine.waitDelay, 0)) * tickOf(machine);
      }
    });
  }

  #watchMachines(onScan) {
    const { pio } = this;
    const write = pio.writeUint32.bind(pio);
    pio.writeUint32 = (offset, value) => {
      const wasEnabled = pio.machines[0].enabled;
      const joins = pio.machines.map((machine) => machine.shiftCtrl & FIFO_JOINS);
      write(offset, value);
      pio.machines.forEach((machine, index) => {
        if (!machine.enabled) this.nextSteps[index] = Infinity;
        // The SDK empties a FIFO by joining and parting it, which rp2040js does not model.
        if ((machine.shiftCtrl & FIFO_JOINS) !== joins[index]) {
          machine.txFIFO.reset();
          machine.updateDMATx();
        }
      });
      if (pio.machines[0].enabled === wasEnabled) return;
      if (this.paused) this.#resume();
      this.scanChanged = true;
      onScan(wasEnabled ? 0 : this.transfers[0].memory.length);
    };
  }

  #resume() {
    this.paused = false;
    this.nextSteps = this.nextSteps.map((time) => time + this.nanos - this.pioTime);
  }

  #watchTransfers(channel) {
    const transfer = { memory: Buffer.alloc(0), copy: Buffer.alloc(0), repeats: true };
    const start = channel.start.bind(channel);
    channel.start = () => {
      const count = channel.ctrl & DMA_INCREMENTS_READ ? channel.transCountReload : 1;
      const offset = channel.readAddr - RAM_START;
      const memory = Buffer.from(this.mcu.sram.buffer, offset, count * channel.dataSize);
      transfer.repeats = offset === transfer.memory.byteOffset && memory.equals(transfer.copy);
      Object.assign(transfer, { memory, copy: Buffer.from(memory) });
      start();
    };
    return transfer;
  }

  #memoryChanged() {
    return this.transfers.some(({ memory, copy }) => !memory.equals(copy));
  }

  #pinChanged(pin) {
    const bit = 1 << pin.index;
    this.sioPins = pin.functionSelect === FUNCTION_SIO ? this.sioPins | bit : this.sioPins & ~bit;
    this.pioPins = pin.functionSelect === FUNCTION_PIO0 ? this.pioPins | bit : this.pioPins & ~bit;
    this.#reportPins(this.nanos);
  }

  #reportPins(nanos) {
    const { sio } = this.mcu;
    const bySio = this.sioPins & sio.gpioOutputEnable;
    const byPio = this.pioPins & this.pio.pinDirections;
    const levels = (sio.gpioValue & bySio) | (this.pio.pinValues & byPio);
    if (levels === this.levels && (bySio | byPio) === this.driven) return;
    this.levels = levels;
    this.driven = bySio | byPio;
    this.onPins(nanos, levels, this.driven);
  }
}

function tickOf(machine) {
  return machine.clockDivInt * CYCLE_NANOS;
}

function raisesFlag(opcode) {
  return opcode >> 13 === 0b110;
}
