/** The bundler loads this as the file's text. */
declare module "*.css" {
  const text: string;
  export default text;
}
