/** The bundler and the test runner both load this as the file's text. */
declare module "*.css?inline" {
  const text: string;
  export default text;
}
