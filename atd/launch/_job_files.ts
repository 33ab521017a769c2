import { discard, ifExists } from "../_files.ts";
import type { StatePaths } from "../state/_paths.ts";

/** Why a job is being stopped. */
export type StopReason = "killed" | "timed-out";

/** What a job's wrapper has written: its pid on a line, then the exit status. */
export interface Marker {
  /** Missing for the moment between the file's creation and its first line. */
  readonly pid: number | undefined;
  readonly exitCode: number | undefined;
}

const CHUNK = 48 * 1024;
const JOB_FILE = /^(\d+)(?:-(\d+))?\.(?:sh|sh\.new|marker|stop|end|lost|log)$/;

/** The job and the attempt of each file in `folder`. */
export function attemptsIn(folder: string): { id: number; attempt: number }[] {
  return [...Deno.readDirSync(folder)].flatMap(({ name }) => {
    const [, id, attempt = 1] = JOB_FILE.exec(name) ?? [];
    return id ? [{ id: Number(id), attempt: Number(attempt) }] : [];
  });
}

/** The files through which an attempt and any daemon, present or later, talk. */
export class JobFiles {
  readonly script: string;
  readonly marker: string;
  readonly output: string;
  readonly stop: string;
  /** The last of the output, which is written when that has ended. */
  readonly end: string;
  /** One byte, which holds a block of the disk, and more once output is lost. */
  readonly lost: string;

  constructor({ run, output }: StatePaths, id: number, attempt = 1) {
    const name = attempt === 1 ? id : `${id}-${attempt}`;
    this.script = `${run}/${name}.sh`;
    this.marker = `${run}/${name}.marker`;
    this.stop = `${run}/${name}.stop`;
    this.end = `${run}/${name}.end`;
    this.lost = `${run}/${name}.lost`;
    this.output = `${output}/${name}.log`;
  }

  readMarker(): Marker | undefined {
    const text = ifExists(() => Deno.readTextFileSync(this.marker));
    if (text === undefined) return undefined;
    const [, pid, exitCode] = /^(?:(\d+)\n(?:(\d+)\n)?)?/.exec(text)!;
    return {
      pid: pid ? Number(pid) : undefined,
      exitCode: exitCode ? Number(exitCode) : undefined,
    };
  }

  /** Ends a job that has not started, unless a wrapper has claimed it first. */
  preempt(exitCode: number, explanation = ""): void {
    const mode = 0o600;
    try {
      Deno.writeTextFileSync(this.marker, `0\n${exitCode}\n`, {
        createNew: true,
        mode,
      });
    } catch (error) {
      if (error instanceof Deno.errors.AlreadyExists) return;
      throw error;
    }
    Deno.writeTextFileSync(this.output, explanation, { mode });
  }

  /** Some of the log from `offset` on, and nothing from `end` on. */
  async readOutput(offset: number, end: number): Promise<Uint8Array> {
    try {
      using file = await Deno.open(this.output);
      // A seek far past the end is an error on some file systems.
      const size = Math.min(
        CHUNK,
        Math.min(end, file.statSync().size) - offset,
      );
      if (size <= 0) return new Uint8Array();
      const buffer = new Uint8Array(size);
      file.seekSync(offset, Deno.SeekMode.Start);
      return buffer.subarray(0, await file.read(buffer) ?? 0);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return new Uint8Array();
      throw error;
    }
  }

  readStop(): StopReason | undefined {
    const text = ifExists(() => Deno.readTextFileSync(this.stop));
    if (text === undefined) return undefined;
    return text === "timed-out" ? text : "killed";
  }

  /** Keeps a job from starting, and lets the next daemon finish the stopping. */
  writeStop(reason: StopReason): void {
    Deno.writeTextFileSync(this.stop, reason, { mode: 0o600 });
  }

  /** When the wrapper last wrote, and so was still there. */
  markedAt(): number | undefined {
    return ifExists(() => Deno.statSync(this.marker).mtime?.getTime());
  }

  /** Removes all but the output. The wrapper relies on the script going first. */
  clear(): void {
    const { script, marker, stop, end, lost } = this;
    for (const path of [script, marker, stop, end, lost]) discard(path);
  }
}
