export { createDashboard, type Dashboard } from './dashboard.js';
export type { DashboardOptions, Redact } from './settings.js';
