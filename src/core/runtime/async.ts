/** A value now, or a promise of it. Routes stay synchronous until something really waits. */
export type MaybePromise<T> = T | Promise<T>;

/** Work that may wait: a generator that yields only promises, and that `drive` runs. */
export type Task<T> = Generator<PromiseLike<unknown>, T, unknown>;

/** Query builders and other libraries return thenables that are not `Promise`s, so this goes by shape. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && value !== null && typeof (value as PromiseLike<unknown>).then === "function";
}

/** Calls `next` with the value: at once if it is there, else when it arrives. */
export function andThen<T, U>(value: T | PromiseLike<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return isThenable(value) ? Promise.resolve(value as PromiseLike<T>).then(next) : next(value as T);
}

/** `await` for a task: `yield* wait(value)`. It pauses only for a promise. */
export function* wait<T>(value: T | PromiseLike<T>): Task<T> {
  return (isThenable(value) ? yield value : value) as T;
}

/** Runs a task as `async` would, except that a task that never waits ends synchronously and makes no promise. */
export function drive<T>(task: Task<T>): MaybePromise<T> {
  const first = task.next();
  return first.done ? first.value : resume(task, first.value);
}

async function resume<T>(task: Task<T>, waitingFor: PromiseLike<unknown>): Promise<T> {
  for (let pending = waitingFor; ; ) {
    let outcome: unknown;
    let failed = false;
    try {
      outcome = await pending;
    } catch (error) {
      outcome = error;
      failed = true;
    }
    const next = failed ? task.throw(outcome) : task.next(outcome);
    if (next.done) return next.value;
    pending = next.value;
  }
}
