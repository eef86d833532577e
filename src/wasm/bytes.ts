/** A growing list of bytes, with the number formats of WebAssembly. */

const LITTLE_ENDIAN = true;
const double = new DataView(new ArrayBuffer(8));

/** LEB128 in five bytes whatever the value, so that one value can be written over another. */
export function padded(value: number): number[] {
  return [0, 7, 14, 21].map((shift) => value >>> shift & 0x7f | 0x80).concat(value >>> 28);
}

export class Bytes {
  readonly list: number[] = [];

  byte(value: number): this {
    this.list.push(value);
    return this;
  }

  /** LEB128. */
  unsigned(value: number): this {
    for (; value > 0x7f; value >>>= 7) this.list.push(value & 0x7f | 0x80);
    return this.byte(value);
  }

  /** Signed LEB128. */
  signed(value: number): this {
    for (; value < -0x40 || value > 0x3f; value >>= 7) this.list.push(value & 0x7f | 0x80);
    return this.byte(value & 0x7f);
  }

  double(value: number): this {
    double.setFloat64(0, value, LITTLE_ENDIAN);
    for (let k = 0; k < 8; k++) this.list.push(double.getUint8(k));
    return this;
  }

  append(bytes: readonly number[]): this {
    for (let k = 0; k < bytes.length; k++) this.list.push(bytes[k]);
    return this;
  }

  /** A vector of bytes: its length, then its contents. */
  sized(bytes: readonly number[]): this {
    return this.unsigned(bytes.length).append(bytes);
  }

  ascii(text: string): this {
    return this.sized(Array.from(text, (letter) => letter.charCodeAt(0)));
  }
}
