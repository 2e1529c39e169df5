/** What a supervisor and its children tell each other. The user's module may send messages too. */
export const MESSAGE = {
  started: 'craftwork:started',
  stop: 'craftwork:stop',
  hurry: 'craftwork:hurry',
} as const;
