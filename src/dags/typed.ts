// Types alone. They let the compiler check a DAG against the user's own activities and workflows.

/** A task or hook that calls one of the user's functions. The mark exists only for the compiler. */
export interface Calls<Own> {
  readonly '~calls'?: Own;
}

export type FunctionNames<Module> = {
  [Name in keyof Module]: Module[Name] extends (...args: never[]) => unknown ? Name : never;
}[keyof Module] &
  string;

export type ArgumentsOf<Own> = Own extends (...args: infer Arguments) => unknown ? Arguments : never;
type ResultOf<Own> = Own extends (...args: never[]) => infer Result ? Awaited<Result> : unknown;

/** A value, of which any part may be left to a template. */
export type Templated<Value> =
  `{{${string}}}` | (Value extends object ? { readonly [Key in keyof Value]: Templated<Value[Key]> } : Value);

type Trimmed<Text> = Text extends ` ${infer Rest}`
  ? Trimmed<Rest>
  : Text extends `${infer Rest} `
    ? Trimmed<Rest>
    : Text;

/** What stands between braces, in every string within a value. */
type ReferencesIn<Value, Depth extends unknown[] = []> = Depth['length'] extends 8
  ? never
  : Value extends `${string}{{${infer Inside}}}${infer Rest}`
    ? Trimmed<Inside> | ReferencesIn<Rest, Depth>
    : Value extends readonly (infer Item)[]
      ? ReferencesIn<Item, [...Depth, 0]>
      : Value extends object
        ? {
            [Key in keyof Value]-?: Key extends '~calls' | 'description'
              ? never
              : ReferencesIn<Value[Key], [...Depth, 0]>;
          }[keyof Value]
        : never;

interface Absent {
  '~absent': true;
}

type FieldOf<Value, Key extends string> = Value extends readonly (infer Item)[]
  ? Key extends `${number}`
    ? Item
    : Key extends 'length'
      ? number
      : never
  : Value extends object
    ? Key extends keyof Value
      ? Value[Key]
      : never
    : never;

type Step<Value, Key extends string> = unknown extends Value
  ? unknown
  : [FieldOf<Value, Key>] extends [never]
    ? Absent
    : FieldOf<Value, Key>;

type PartAt<Value, Path extends string> = Path extends `${infer Key}.${infer Rest}`
  ? PartAt<Step<Value, Key>, Rest>
  : Step<Value, Path>;

type CalledBy<Task> = '~calls' extends keyof Task ? NonNullable<Task['~calls']> : unknown;
type OutputOf<Task> = Task extends { forEach: unknown } ? ResultOf<CalledBy<Task>>[] : ResultOf<CalledBy<Task>>;

/** The type that a reference gives. Unknown unless it reads the output of a typed task. */
type ValueOf<Reference, Tasks> = Reference extends `tasks.${infer Name}.${infer Path}`
  ? Name extends keyof Tasks
    ? Path extends `output${string}`
      ? PartAt<{ output: OutputOf<Tasks[Name]> }, Path>
      : unknown
    : unknown
  : unknown;

type AbsentAmong<Reference, Tasks> = Reference extends string
  ? unknown extends ValueOf<Reference, Tasks>
    ? never
    : ValueOf<Reference, Tasks> extends Absent
      ? `{{ ${Reference} }} reads a field that the task does not return`
      : never
  : never;

/** Among arguments, the templates that stand alone and give another type than their parameter takes. */
type Misfits<Given, Wanted, Tasks> = Given extends `{{${infer Inside}}}`
  ? unknown extends ValueOf<Trimmed<Inside>, Tasks>
    ? never
    : NonNullable<ValueOf<Trimmed<Inside>, Tasks>> extends Wanted | Absent
      ? never
      : `{{ ${Trimmed<Inside>} }} is not of the type that this argument takes`
  : Given extends object
    ? { [Key in OwnKeys<Given>]: Misfits<Given[Key], Step<NonNullable<Wanted>, Key>, Tasks> }[OwnKeys<Given>]
    : never;

type OwnKeys<Value> = Exclude<keyof Value, Value extends readonly unknown[] ? keyof unknown[] : never> & string;

type MisfitsOf<Task, Tasks> = Task extends { args: infer Given }
  ? unknown extends CalledBy<Task>
    ? never
    : { [Key in OwnKeys<Given>]: Misfits<Given[Key], ParameterAt<CalledBy<Task>, Key>, Tasks> }[OwnKeys<Given>]
  : never;

type ParameterAt<Own, Key> = Key extends keyof ArgumentsOf<Own> ? ArgumentsOf<Own>[Key] : unknown;

type UnknownAfter<Task, Tasks> = Task extends { after: infer After }
  ? Exclude<After extends readonly (infer Name)[] ? Name : After, keyof Tasks> extends infer Unknown extends string
    ? string extends Unknown
      ? never
      : `There is no task ${Unknown} to come after`
    : never
  : never;

/** A sentence for each mistake in a task or hook. */
export type Mistakes<Task, Tasks> =
  AbsentAmong<ReferencesIn<Task>, Tasks> | MisfitsOf<Task, Tasks> | UnknownAfter<Task, Tasks>;

/** Asks for a property that no value has, so that the compiler's message quotes the mistakes. */
export type Without<Mistake> = [Mistake] extends [never] ? unknown : { mistake: Mistake };
