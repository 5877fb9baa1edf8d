import type { FitContext } from "../fitting";

/** Under `drop_protected`, the same context with fewer inputs. */
export function withoutProtected<Context extends FitContext<{ drop_protected: boolean }>>(
  context: Context,
): Context {
  const { data, groups } = context.rows;
  if (!context.options.drop_protected) return context;
  const dropped = groups.columns.map((name) => data.column(name));
  return {
    ...context,
    inputs: context.inputs.filter((name) => !dropped.includes(data.column(name))),
  };
}
