/** All that an interval needs to know of values y with weights w. Sums of parts add up. */
export interface Moments {
  /** Rows with a weight above zero. */
  readonly rows: number;
  readonly w: number;
  readonly ww: number;
  readonly wy: number;
  readonly wwy: number;
  readonly wwyy: number;
}

export const NO_ROWS: Moments = { rows: 0, w: 0, ww: 0, wy: 0, wwy: 0, wwyy: 0 };

export function momentsOf(values: ArrayLike<number>, weights?: ArrayLike<number>): Moments {
  const sums = { ...NO_ROWS };
  for (let row = 0; row < values.length; row++) {
    const y = values[row];
    const w = weights ? weights[row] : 1;
    if (w === 0) continue;
    sums.rows++;
    sums.w += w;
    sums.ww += w * w;
    sums.wy += w * y;
    sums.wwy += w * w * y;
    sums.wwyy += w * w * y * y;
  }
  return sums;
}

export function countMoments(successes: number, trials: number): Moments {
  return { rows: trials, w: trials, ww: trials, wy: successes, wwy: successes, wwyy: successes };
}

export function addMoments(a: Moments, b: Moments): Moments {
  return {
    rows: a.rows + b.rows,
    w: a.w + b.w,
    ww: a.ww + b.ww,
    wy: a.wy + b.wy,
    wwy: a.wwy + b.wwy,
    wwyy: a.wwyy + b.wwyy,
  };
}

/** The moments of `slope * y + intercept`. */
export function mapMoments(m: Moments, slope: number, intercept: number): Moments {
  return {
    ...m,
    wy: slope * m.wy + intercept * m.w,
    wwy: slope * m.wwy + intercept * m.ww,
    wwyy: slope * slope * m.wwyy + 2 * slope * intercept * m.wwy + intercept * intercept * m.ww,
  };
}

/** The moments of the same rows, `times` over. */
export function repeatMoments(m: Moments, times: number): Moments {
  return {
    rows: m.rows * times,
    w: m.w * times,
    ww: m.ww * times,
    wy: m.wy * times,
    wwy: m.wwy * times,
    wwyy: m.wwyy * times,
  };
}

/** How many unweighted rows would be as informative. */
export function effectiveSize(m: Pick<Moments, "w" | "ww">): number {
  return m.ww === 0 ? 0 : (m.w * m.w) / m.ww;
}
