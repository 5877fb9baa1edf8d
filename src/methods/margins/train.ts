import type { FitFunction } from "../fitting";

export const trainMargins: FitFunction = () => Promise.reject(new Error("TODO"));
