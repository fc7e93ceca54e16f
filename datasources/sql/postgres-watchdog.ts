import type { Client } from "pg";
import type { Backend, PostgresSession } from "./postgres-session.js";

const TICK_MS = 1000;
const LONGEST_PAUSE_TICKS = 16;

const BACKENDS = `select pg_is_in_recovery() as standby, coalesce(json_agg(json_build_object(
    'pid', pid, 'started', extract(epoch from backend_start)::text,
    'idle', state like 'idle%' and state_change < clock_timestamp() - interval '1 second')), '[]')::text as backends
  from pg_stat_activity where pid = any($1)`;

interface Silence {
  readonly bytes: number;
  ticks: number;
}

/**
 * Cuts connections whose answer will never come, as after a failover or when a firewall forgets them. A slow statement
 * is just as silent, so the server is asked, on a new connection, whether it is still working on it.
 */
export class Watchdog {
  private readonly sessions = new Map<PostgresSession, Silence | undefined>();
  private timer: NodeJS.Timeout | undefined = undefined;
  private asking: Client | undefined = undefined;

  constructor(private readonly newClient: () => Client) {}

  watch(session: PostgresSession): void {
    this.sessions.set(session, undefined);
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref();
    session.client.once("end", () => {
      this.sessions.delete(session);
      if (this.sessions.size > 0) return;
      clearInterval(this.timer);
      this.timer = undefined;
    });
  }

  /** Cuts every connection that is still open. */
  cutAll(): void {
    for (const session of this.sessions.keys()) session.socket.destroy();
    this.asking?.connection.stream.destroy();
  }

  private tick(): void {
    const suspects = new Map<PostgresSession, Silence>();
    for (const [session, before] of this.sessions) {
      const bytes = traffic(session);
      const waits = session.waits && session.socket.writableLength === 0;
      const silence = !waits ? undefined : before?.bytes === bytes ? before : { bytes, ticks: -1 };
      this.sessions.set(session, silence);
      if (silence && session.backend && isDue(++silence.ticks)) suspects.set(session, silence);
    }
    if (suspects.size > 0 && !this.asking) void this.ask(suspects);
  }

  private async ask(suspects: Map<PostgresSession, Silence>): Promise<void> {
    const client = this.newClient().on("error", () => {});
    this.asking = client;
    try {
      await client.connect();
      const { rows } = await client.query(BACKENDS, [Array.from(suspects.keys(), ({ backend }) => backend?.pid)]);
      const backends: (Backend & { idle: boolean })[] = JSON.parse(rows[0].backends);
      for (const [session, { bytes }] of suspects) {
        const { pid, started, standby } = session.backend as Backend;
        const found = backends.find((each) => each.pid === pid && each.started === started);
        // One name may stand for several standbys, so a backend that is unknown here may be alive on another.
        const lost = found ? found.idle : !standby && !rows[0].standby;
        if (!lost || traffic(session) !== bytes) continue;
        session.socket.destroy(new Error("The connection to PostgreSQL went silent, and was closed."));
      }
    } catch {
      // With no word from the server, the statements may still be running. A later tick asks again.
    } finally {
      void client.end();
      this.asking = undefined;
    }
  }
}

function traffic({ socket }: PostgresSession): number {
  return socket.bytesRead + socket.bytesWritten;
}

/** After 1, 2, 4 and 8 ticks and then at each longest pause, so that a long statement costs few connections. */
function isDue(ticks: number): boolean {
  return ticks > 0 && (LONGEST_PAUSE_TICKS % ticks === 0 || ticks % LONGEST_PAUSE_TICKS === 0);
}
