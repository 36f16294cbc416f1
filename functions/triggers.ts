import { app } from '@azure/functions';
import { afterSweep } from '../shared/app/doctor/checks.js';
import { UPLOAD_QUEUE } from '../shared/app/settings.js';
import { onUpload, onUploadEvents, sweep } from '../shared/app/triggers.js';
import { CONTAINERS } from '../shared/storage/open-store.js';
import { appFor, DURABLE_CLIENT, settings } from './services.js';

const bindings = { connection: settings.connection, extraInputs: [DURABLE_CLIENT] };

if (settings.uploadTrigger === 'queue') {
  app.storageQueue('uploadEvent', {
    ...bindings,
    queueName: UPLOAD_QUEUE,
    handler: async (message, context) => onUploadEvents(await appFor(context), message),
  });
} else {
  for (const [name, container] of Object.entries({
    incomingBlob: CONTAINERS.incoming,
    toScoreBlob: CONTAINERS.toScore,
  })) {
    const place = container === CONTAINERS.incoming ? settings.incoming : { container };
    app.storageBlob(name, {
      ...bindings,
      connection: place.connection ?? settings.connection,
      path: `${place.container}/{name}`,
      handler: async (_, context) => onUpload(await appFor(context), container, String(context.triggerMetadata?.name)),
    });
  }
}

app.timer('sweep', {
  schedule: settings.sweepMinutes === 60 ? '0 0 * * * *' : `0 */${settings.sweepMinutes} * * * *`,
  extraInputs: [DURABLE_CLIENT],
  handler: async (_, context) => {
    const opened = await appFor(context);
    await sweep(opened);
    await afterSweep(opened);
  },
});
