/** A timer of a reactor. It measures monotonic time, so the wall clock cannot disturb it. */
export interface Timer extends Disposable {
  /** Makes sure that it does not fire again. */
  cancel(): void;
}
