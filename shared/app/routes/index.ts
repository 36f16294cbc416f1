import type { Route } from '../http.js';
import { doctorRoutes } from './doctor.js';
import { fileRoutes } from './files.js';
import { modelRoutes } from './models.js';
import { pipelineRoutes } from './pipelines.js';
import { predictRoute } from './predict.js';
import { quarantineRoutes } from './quarantine.js';
import { retirementRoutes } from './retirement.js';
import { runRoutes } from './runs.js';
import { uiRoute } from './ui.js';

export const ROUTES: readonly Route[] = [
  ...pipelineRoutes,
  ...fileRoutes,
  ...quarantineRoutes,
  ...runRoutes,
  ...modelRoutes,
  predictRoute,
  ...retirementRoutes,
  ...doctorRoutes,
  uiRoute,
];
