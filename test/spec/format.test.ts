import { expect, test } from "vitest";
import { formatSpec } from "../../src/spec/format";
import { FULL_SPEC } from "./support";

test("a tidy spec stays as it is", () => {
  expect(formatSpec(FULL_SPEC)).toBe(FULL_SPEC);
});

test("spacing is tidied, and comments and one-line sections are kept", () => {
  const messy = `

# top
data d{   # why

file:"a  #b.csv" label :y


      # alone
 where{age:>=18 x:1 .. 2}
protected:a, # first
   b
# last

}
audit a
{ data:d
require difference( auc )<=5% by a*b } # done`;
  const tidy = `# top
data d {  # why
  file: "a  #b.csv"
  label: y

  # alone
  where { age: >= 18  x: 1..2 }
  protected: a,  # first
    b
  # last
}

audit a {
  data: d
  require difference(auc) <= 5% by a * b
}  # done
`;
  expect(formatSpec(messy)).toBe(tidy);
  expect(formatSpec(tidy)).toBe(tidy);
  expect(formatSpec(messy.replaceAll("\n", "\r\n"))).toBe(tidy.replaceAll("\n", "\r\n"));
});

test.each([
  "data d {file:",
  'data d {file:"a\n}',
  "data d {a b}",
  "audit a {require  x}",
  "data d {a:1,}",
])("%s is left alone", (text) => {
  expect(formatSpec(text)).toBe(text);
});
