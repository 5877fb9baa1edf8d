/** The steps by which one box of a network is assessed, each only if those before leave it open. */
import { MOST_BANDS } from "./band";
import { boundNeurons } from "./bounds";
import { Enumeration } from "./enumerate";
import { boundMargins, inheritWorth, keepWorth } from "./margins";
import { Network } from "./network";
import { Splitter } from "./split";
import { trimNeurons } from "./trim";

/** A cautious pass of trims finds the band and the neurons that matter, for a bolder one. */
const CAUTIOUS = 0.3;
const BOLD = 1.2;

/** Sets the credit's limits, and returns the variable to split, or -1 when splitting cannot help. */
export function assess(
  network: Network,
  enumeration: Enumeration,
  splitter: Splitter,
  level: i32,
): i32 {
  const credit = network.credit;
  network.layOut();
  if (!boundNeurons(network, level)) {
    credit.lower = credit.upper = 0;
    return -1;
  }
  let bent = boundMargins(network);
  if (credit.settle()) return -1;
  if (enumeration.pays(0)) return enumerate(enumeration);
  credit.count(0);
  inheritWorth(network, level);
  let setAside = 0.0;
  for (let pass = 0; bent && pass < MOST_BANDS; pass++) {
    credit.narrowBand();
    setAside += trimNeurons(network, pass === 0 ? CAUTIOUS : BOLD);
    bent = boundMargins(network);
    credit.count(setAside);
  }
  if (enumeration.pays(credit.upper - credit.lower)) return enumerate(enumeration);
  keepWorth(network, level);
  return splitter.choose();
}

function enumerate(enumeration: Enumeration): i32 {
  enumeration.run();
  return -1;
}
