const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;

/**
 * The positions of `values`, none of them NaN, from the least to the greatest; ties keep their
 * order. A radix sort on each number's leading 32 bits does nearly all the work, several times
 * faster than comparing, and comparisons settle the numbers that share those bits.
 */
export function sortOrder(values: Float64Array): Int32Array {
  const count = values.length;
  const keys = leadingBits(values);
  let order = new Int32Array(count);
  let spare = new Int32Array(count);
  for (let at = 0; at < count; at++) order[at] = at;
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    sortByDigit(keys, shift, order, spare);
    [order, spare] = [spare, order];
  }
  for (let start = 0, end = 1; start < count; start = end++) {
    let sorted = true;
    for (; end < count && keys[order[end]] === keys[order[start]]; end++) {
      if (values[order[end]] < values[order[end - 1]]) sorted = false;
    }
    if (!sorted) order.subarray(start, end).sort((a, b) => values[a] - values[b] || a - b);
  }
  return order;
}

/** Changed so that, read without a sign, they rise with the numbers. */
function leadingBits(values: Float64Array): Int32Array {
  const keys = new Int32Array(values.length);
  const view = new DataView(new ArrayBuffer(8));
  for (let at = 0; at < values.length; at++) {
    view.setFloat64(0, values[at] === 0 ? 0 : values[at]);
    const bits = view.getInt32(0);
    keys[at] = bits ^ ((bits >> 31) | (1 << 31));
  }
  return keys;
}

function sortByDigit(keys: Int32Array, shift: number, from: Int32Array, to: Int32Array): void {
  const next = new Int32Array(DIGITS + 1);
  for (let at = 0; at < keys.length; at++) next[((keys[at] >>> shift) & (DIGITS - 1)) + 1]++;
  for (let digit = 0; digit < DIGITS; digit++) next[digit + 1] += next[digit];
  for (let at = 0; at < from.length; at++) {
    to[next[(keys[from[at]] >>> shift) & (DIGITS - 1)]++] = from[at];
  }
}
