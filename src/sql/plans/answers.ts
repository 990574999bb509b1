/** What the planner has asked in one call, such as each class's filter, so that nothing is asked twice. */
export class Answers {
  #bySubject: Map<object, unknown> | undefined;

  /** What `read` gave for the subject. A subject is only ever asked one thing. */
  of<S extends object, T>(read: (subject: S) => T, subject: S): T {
    const known = (this.#bySubject ??= new Map<object, unknown>());
    if (!known.has(subject)) known.set(subject, read(subject));
    return known.get(subject) as T;
  }
}
