export const T = new StaticArray<f64>(32);
export function tune(i: i32, v: f64): void {
  T[i] = v;
}
