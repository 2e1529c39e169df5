import type { Command } from 'commander';
import { examples } from '../help.js';
import type { Session } from '../session.js';

export function addQueueActions(program: Command, session: Session): void {
  program
    .command('pause')
    .description('stop all pools from starting jobs of a name')
    .argument('<name>')
    .addHelpText('after', examples('craftwork pause send_email'))
    .action(async (name: string) => {
      await session.client.pause(name);
      session.report({ name, paused: true }, () => [`Paused ${name}.`]);
    });

  program
    .command('resume')
    .description('undo a pause')
    .argument('<name>')
    .addHelpText('after', examples('craftwork resume send_email'))
    .action(async (name: string) => {
      await session.client.resume(name);
      session.report({ name, paused: false }, () => [`Resumed ${name}.`]);
    });
}
