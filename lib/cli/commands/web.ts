import type { Command } from 'commander';
import { once } from 'node:events';
import { messageOf } from '../exit.js';
import { examples } from '../help.js';
import { noteEmpty } from '../hints.js';
import type { Session } from '../session.js';

interface Flags {
  listen: string;
  readOnly?: boolean;
  allowHost?: string[];
}

export function addWeb(program: Command, session: Session): void {
  program
    .command('web')
    .summary('serve the dashboard, the HTTP API and metrics')
    .description(
      'Serves the dashboard, the HTTP API and /metrics. An address other than loopback needs a ' +
        'token, in CRAFTWORK_TOKEN.',
    )
    .option('-l, --listen <host:port>', 'where to listen', '127.0.0.1:5040')
    .option('--read-only', 'refuse every change')
    .option('--allow-host <names...>', 'host names that a proxy in front may ask for')
    .addHelpText(
      'after',
      examples(
        'craftwork web',
        'CRAFTWORK_TOKEN=$(cat token) craftwork web --listen 0.0.0.0:5040 --allow-host jobs.example.com',
      ),
    )
    .action(async ({ listen, readOnly, allowHost }: Flags) => {
      // Only this command pays for loading a web server.
      const { serveDashboard } = await import('../../web/server.js');
      const stopped = once(session.catchInterrupt(), 'abort');
      const server = await serveDashboard({
        client: session.client,
        enqueuer: session.enqueuer(),
        listen,
        token: session.io.env.CRAFTWORK_TOKEN || undefined,
        readOnly,
        allowedHosts: allowHost,
      });
      session.emit({ url: server.url }, `The dashboard is at ${server.url}`);
      // It serves while Redis is away, and tells its visitors so.
      await noteEmpty(session).catch((error: unknown) => session.warn(messageOf(error)));
      await stopped;
      await server.close();
    });
}
