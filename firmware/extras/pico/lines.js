// The host's end of the chip's USB port and of a UART. Each takes bytes and gathers replies.
import { DescriptorType, FIFO, USBCDC, createSetupPacket } from "rp2040js";

// A full-speed bus carries at most 19 packets of 64 bytes in a millisecond.
const USB_PACKET_MICROS = 53;
// For what the host has written. That of rp2040js holds 512 bytes, and drops the rest.
const HOST_BUFFER = 1 << 20;
const FUNCTION_UART = 2;
const GET_DESCRIPTOR = { dataDirection: 1, type: 0, recipient: 0, bRequest: 6, wLength: 255 };
const SET_LINE_CODING = { dataDirection: 0, type: 1, recipient: 1, bRequest: 0x20, wLength: 7 };
const DEVICE_STRINGS = { manufacturer: 14, product: 15, serial_number: 16 }; // places of indices
// A UART hears only a baud rate that is within this share of its own.
const BAUD_TOLERANCE = 0.03;
const BITS_A_BYTE = 10;

export class Usb {
  constructor(chip, onReply) {
    this.chip = chip;
    chip.mcu.usbCtrl.readDelayMicroseconds = USB_PACKET_MICROS;
    this.port = new USBCDC(chip.mcu.usbCtrl);
    this.port.txFIFO = new FIFO(HOST_BUFFER);
    this.port.onSerialData = onReply;
    this.port.onDeviceConnected = () => (this.connected = true);
  }

  // Bytes that are sent before the device is there are lost, and the rest wait their turn.
  carry(bytes) {
    if (!this.connected || !bytes.length) return;
    for (const byte of bytes.subarray(0, -1)) this.port.txFIFO.push(byte);
    this.port.sendSerialByte(bytes.at(-1)); // This one starts the transfer.
  }

  // What an operating system sends when a program opens the port.
  setBaud(baud) {
    const { usbCtrl } = this.chip.mcu;
    const coding = Buffer.from([0, 0, 0, 0, 0, 0, 8]); // the rate, and 8N1
    coding.writeUInt32LE(baud);
    const usual = usbCtrl.onEndpointRead;
    usbCtrl.onEndpointRead = (endpoint, size) => {
      if (endpoint !== 0 || !size) return usual(endpoint, size);
      usbCtrl.onEndpointRead = usual;
      usbCtrl.endpointReadDone(0, coding);
    };
    usbCtrl.sendSetupPacket(createSetupPacket({ ...SET_LINE_CODING, wValue: 0, wIndex: 0 }));
  }

  // What an operating system would learn. The host in rp2040js never asks.
  identity() {
    const device = this.#descriptor(DescriptorType.Device, 0);
    const identity = { vid: device.readUInt16LE(8), pid: device.readUInt16LE(10) };
    for (const [name, place] of Object.entries(DEVICE_STRINGS)) {
      const string = this.#descriptor(DescriptorType.String, device[place]);
      identity[name] = string.toString("utf16le", 2, string[0]);
    }
    return identity;
  }

  #descriptor(type, index) {
    const { usbCtrl } = this.chip.mcu;
    const usual = usbCtrl.onEndpointWrite;
    const parts = [];
    usbCtrl.onEndpointWrite = (_endpoint, bytes) => parts.push(bytes);
    const request = { ...GET_DESCRIPTOR, wValue: (type << 8) | index, wIndex: 0 };
    usbCtrl.sendSetupPacket(createSetupPacket(request));
    this.chip.runUntil(this.chip.nanos + 2e6);
    usbCtrl.onEndpointWrite = usual;
    return Buffer.concat(parts);
  }
}

export class Uart {
  // The line goes to the pins `tx` and `rx`, and is heard only if a UART has been given them.
  constructor(chip, onReply, { tx, rx, baud }, onFault) {
    const number = ((rx + 4) >> 3) & 1;
    Object.assign(this, { chip, baud, onFault, pins: [tx, rx], uart: chip.mcu.uart[number] });
    this.uart.onByte = (byte) => this.#inTune() && onReply([byte]);
  }

  carry(bytes) {
    bytes.forEach((byte, place) => {
      const arrival = this.chip.mcu.clock.createAlarm(() => this.#arrive(byte));
      arrival.schedule((place * BITS_A_BYTE * 1e9) / this.baud);
    });
  }

  #arrive(byte) {
    if (!this.#inTune()) return;
    if (this.uart.rxFIFO.full) this.onFault("a byte lost in the UART");
    this.uart.feedByte(byte);
  }

  #inTune() {
    const { gpio } = this.chip.mcu;
    const wired = this.pins.every((pin) => gpio[pin].functionSelect === FUNCTION_UART);
    return wired && Math.abs(this.uart.baudRate / this.baud - 1) < BAUD_TOLERANCE;
  }
}
