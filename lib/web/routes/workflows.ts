import { Hono } from 'hono';
import type { WorkflowInfo } from '../../index.js';
import { show } from '../../model/describe.js';
import { json } from '../exact-json.js';
import { PAGING, readQuery } from '../input.js';
import { Refusal } from '../refusal.js';
import type { Settings } from '../settings.js';

export function workflowRoutes({ client }: Settings): Hono {
  const app = new Hono();

  async function find(id: string): Promise<WorkflowInfo> {
    const workflow = await client.workflow(id);
    if (workflow) return workflow;
    const message = `There is no workflow ${show(id)}. One that has ended expires.`;
    throw new Refusal(404, 'WORKFLOW_NOT_FOUND', message);
  }

  app.get('/workflows', async (c) => json(await client.workflows(readQuery(c, PAGING))));

  app.get('/workflows/:id', async ({ req }) => json(await find(req.param('id'))));

  app.post('/workflows/:id/cancel', async ({ req }) => {
    const id = req.param('id');
    if (await client.cancelWorkflow(id)) return json({ id });
    const { state } = await find(id);
    const message = `Workflow ${show(id)} cannot be cancelled: its state is "${state}".`;
    throw new Refusal(409, 'WRONG_STATE', message);
  });
  return app;
}
