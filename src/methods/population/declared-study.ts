import { InputError } from "../../contract/errors";
import { parseJson } from "../../contract/json";
import { listOf, quoted } from "../../contract/words";
import { DeclaredNetwork, type PopulationOptions } from "./declaration";
import { classifierOf, type Classifier } from "./inference/classifier";
import { declaredPopulation, type Declared } from "./network/declared";
import type { Population } from "./network/types";
import { withLabel } from "./network/variants";
import { variableNamed, type Study, type Subject } from "./study";

/** A study of a network that was written out with its tables. It reads no data. */
export function declaredStudy(
  subject: Subject,
  network: DeclaredNetwork,
  protectedNames: readonly string[],
  { network_file: file, label }: Pick<PopulationOptions, "network_file" | "label">,
): Study {
  const where = file ?? "The network";
  const declared = declaredPopulation(network, protectedNames, subject.inputs, where);
  const { population, inputOf, warnings } = declared;
  const readings = population.variables.map((own, variable) => ({
    ...own,
    input: inputOf[variable],
  }));
  const classifier = classifierOf(subject.lifted, subject, readings);
  const ranged = rangedVariables(declared, subject, classifier, where);
  return {
    origin: "tables",
    population,
    classifier,
    features: inputOf.flatMap((input, variable) => (input === undefined ? [] : [variable])),
    byLabel: label && splitByLabel(population, label),
    binned: classifier.kind === "linear" ? ranged : [],
    anywhere: true,
    warnings,
    settings: [{ name: "Network", value: `declared with its tables in ${file ?? "the spec"}` }],
  };
}

/** `file` names the text in errors. */
export function parseNetwork(text: string, file: string): DeclaredNetwork {
  const json = parseJson(text, file, "Correct the file, or the path in network_file.");
  const parsed = DeclaredNetwork.safeParse(json);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0];
  throw new InputError(
    `${file} is not a network: at /${path.join("/")}, ${message}. ` +
      "It must map each variable to its values, and to its probabilities or its parents and given.",
  );
}

/** The variables that have ranges, once it is clear that a range's ends bracket all that is in it. */
function rangedVariables(
  { population, inputOf }: Declared,
  { lifted, path }: Subject,
  { kind, cellOfValue }: Classifier,
  where: string,
): number[] {
  const { features, body } = lifted;
  const isCategorical = (feature: number): boolean =>
    features[feature].kind !== "scaled" ||
    (body.kind === "trees" &&
      body.trees.some((tree) =>
        [...tree.categories.keys()].some((node) => tree.feature[node] === feature),
      ));

  return population.variables.flatMap(({ name, states, within }, variable) => {
    const ranges = [...within.keys()].filter((state) => within[state].values.length > 1);
    if (ranges.length === 0) return [];
    const at = `${where}, at ${quoted(name)}`;
    if (
      features.some(({ input }, feature) => input === inputOf[variable] && isCategorical(feature))
    ) {
      throw new InputError(
        `${at}: ${path} reads it as categories, not amounts. List single values instead of ranges.`,
      );
    }
    const cut = ranges.find((state) => {
      const [, low, high] = within[state].values;
      return cellOfValue[variable][low] !== cellOfValue[variable][high];
    });
    if (kind === "trees" && cut !== undefined) {
      throw new InputError(
        `${at}: ${path} splits inside the range ${quoted(states[cut]!)}, which includes both its ends. ` +
          "Divide the range at the model's thresholds, or list single values.",
      );
    }
    return [variable];
  });
}

function splitByLabel(
  population: Population,
  label: NonNullable<PopulationOptions["label"]>,
): [Population, Population] {
  const { variables, protectedCount } = population;
  const variable = variableNamed(
    label.variable,
    variables.map(({ name }) => name),
    "label",
  );
  const { name, states, parents } = variables[variable];
  if (variable < protectedCount || parents.some((parent) => parent >= protectedCount)) {
    throw new InputError(
      `The label ${quoted(name)} must be an unprotected variable whose parents are all protected. ` +
        "Make the features depend on it, not it on the features.",
    );
  }
  const positive = states.indexOf(String(label.positive));
  if (positive < 0) {
    throw new InputError(
      `${quoted(String(label.positive))} is not a value of the label ${quoted(name)}. Use ${listOf(
        states.map((own) => quoted(own!)),
        "or",
      )}.`,
    );
  }
  return [
    withLabel(population, variable, (state) => state === positive),
    withLabel(population, variable, (state) => state !== positive),
  ];
}
