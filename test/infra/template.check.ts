import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { readSettings, UPLOAD_QUEUE } from '../../shared/app/settings.js';
import { connectionFrom } from '../../shared/storage/azure-account.js';
import { CONTAINERS } from '../../shared/storage/open-store.js';
import { WORK_FOLDER } from '../../shared/storage/work/work-files.js';
import { bicep, build, predict } from './bicep.js';
import { appSettings, AZD, LAKE, lastPart, lookUp, resourceOf, resourcesOf, rolesOf } from './deployment.js';

const DEPLOYER = '00000000-0000-0000-0000-00000000000d';
const HOST_OVERRIDE = 'AzureFunctionsJobHost__';

const { printed, template } = build();
const standard = predict(template, { ...AZD, AZURE_PRINCIPAL_ID: DEPLOYER });
const tuned = predict(template, {
  ...AZD,
  FANFOLD_INSTANCE_MB: '4096',
  FANFOLD_MAX_INSTANCES: '7',
  FANFOLD_ALWAYS_READY: '3',
  FANFOLD_MAX_FITS: '123',
  FANFOLD_WORK_EXPIRY_DAYS: '9',
});

const all = (type: string, deployment = standard) => resourcesOf(deployment, type);
const one = (type: string, deployment = standard) => resourceOf(deployment, type);

function namesReadBy(read: (environment: Record<string, string>) => unknown, environment: Record<string, string>) {
  const names = new Set<string>();
  // With no keys to list, since code that goes through every setting would seem to read them all.
  read(new Proxy(environment, { ownKeys: () => [], get: (target, name: string) => (names.add(name), target[name]) }));
  return [...names];
}

describe('the Bicep files', () => {
  it('build without a word', () => expect(printed).toBe(''));

  it.each(readdirSync('infra').filter((name) => name.endsWith('.bicep')))('lint without a word: %s', (name) => {
    expect(bicep('lint', `infra/${name}`)).toBe('');
  });

  it('evaluate whole, so that these checks see every resource', () => {
    expect([...standard.diagnostics, ...tuned.diagnostics]).toEqual([]);
  });

  it('give each role before anything needs it', () => {
    expect(JSON.stringify(template.resources.access)).toContain('Microsoft.Authorization/roleAssignments');
    expect(template.resources.access.dependsOn).toEqual(expect.arrayContaining(['storage', 'monitoring']));
    expect(template.resources.app.dependsOn).toContain('access');
    expect(template.resources.uploads.dependsOn).toEqual(expect.arrayContaining(['access', 'app']));
  });
});

describe('the app', () => {
  const settings = appSettings(standard);

  it('runs Node 24 on Flex Consumption, over HTTPS', () => {
    expect(one('Web/serverfarms')).toMatchObject({ sku: { name: 'FC1', tier: 'FlexConsumption' } });
    expect(one('Web/sites').properties).toMatchObject({
      serverFarmId: one('Web/serverfarms').id,
      httpsOnly: true,
      functionAppConfig: { runtime: { name: 'node', version: '24' } },
    });
  });

  it('is given exactly the settings that the code reads', () => {
    const full = appSettings(
      predict(template, {
        ...AZD,
        FANFOLD_INCOMING_ACCOUNT_ID: LAKE,
        FANFOLD_SIGNING_KEY: 's'.repeat(32),
      }),
    );
    const names = (list: string[]) => [...new Set(list.map((name) => name.split('__')[0]))];
    // Left unset, so that the app uses the host's own account.
    const read = names(namesReadBy(readSettings, full)).filter((name) => name !== 'FANFOLD_STORAGE');
    const given = names(Object.keys(full)).filter((name) => name.startsWith('FANFOLD_'));
    expect(given.sort()).toEqual(read.sort());
  });

  it("by default takes uploads from the queue, with one worker and the code's own limits", () => {
    expect(readSettings(settings)).toEqual({ ...readSettings({}), uploadTrigger: 'queue', workers: 1 });
  });

  it('follows the parameters', () => {
    expect(readSettings(appSettings(tuned))).toMatchObject({ instanceMb: 4096, workers: 2, maxFits: 123 });
    expect(one('Web/sites', tuned)).toHaveProperty('properties.functionAppConfig.scaleAndConcurrency', {
      instanceMemoryMB: 4096,
      maximumInstanceCount: 7,
      alwaysReady: [{ name: 'durable', instanceCount: 3 }],
    });
  });

  it('keeps no instance running unless asked', () => {
    expect(one('Web/sites')).toHaveProperty('properties.functionAppConfig.scaleAndConcurrency.alwaysReady', []);
  });

  it('refuses a size with less than one core', () => {
    expect(() => predict(template, { ...AZD, FANFOLD_INSTANCE_MB: '512' })).toThrow(/512/);
  });

  it('runs on another Node when asked', () => {
    const site = one('Web/sites', predict(template, { ...AZD, FANFOLD_NODE_VERSION: '22' }));
    expect(site).toHaveProperty('properties.functionAppConfig.runtime.version', '22');
  });

  it('overrides host.json to run one activity for each core', () => {
    const path = ['extensions', 'durableTask', 'maxConcurrentActivityFunctions'];
    expect(JSON.parse(readFileSync('host.json', 'utf8'))).toHaveProperty(path);
    const name = HOST_OVERRIDE + path.join('__');
    expect([settings[name], appSettings(tuned)[name]]).toEqual(['1', '2']);
  });

  it('reaches blobs, queues and tables as its own identity', () => {
    const [account, identity] = [one('Storage/storageAccounts'), one('ManagedIdentity/userAssignedIdentities')];
    expect(one('Web/sites')).toHaveProperty(['identity', 'userAssignedIdentities', identity.id]);
    expect(connectionFrom(settings)).toEqual({
      serviceUri: lookUp(account, 'primaryEndpoints.blob'),
      managedIdentity: true,
      clientId: lookUp(identity, 'clientId'),
    });
    for (const service of ['queue', 'table']) {
      const name = `${readSettings(settings).connection}__${service}ServiceUri`;
      expect(settings[name]).toEqual(lookUp(account, `primaryEndpoints.${service}`));
    }
  });

  it('has no setting that Flex Consumption refuses', () => {
    const unsupported =
      /^(FUNCTIONS_(WORKER_RUNTIME|EXTENSION_VERSION|WORKER_PROCESS_COUNT)|WEBSITE_(RUN_FROM_PACKAGE|CONTENT.*|NODE_DEFAULT_VERSION|TIME_ZONE)|SCM_DO_BUILD_DURING_DEPLOYMENT|ENABLE_ORYX_BUILD)$/;
    expect(Object.keys(settings).filter((name) => unsupported.test(name))).toEqual([]);
  });
});

describe('storage', () => {
  it("has the code's containers, and one to deploy from", () => {
    const containers = all('Storage/storageAccounts/blobServices/containers').map(({ name }) => lastPart(name));
    expect(containers.sort()).toEqual([...Object.values(CONTAINERS), 'deployment'].sort());
    expect(one('Web/sites')).toHaveProperty('properties.functionAppConfig.deployment.storage', {
      type: 'blobContainer',
      value: expect.stringMatching(/\.primaryEndpoints\.blob, 'deployment'\)\]$/),
      authentication: {
        type: 'UserAssignedIdentity',
        userAssignedIdentityResourceId: one('ManagedIdentity/userAssignedIdentities').id,
      },
    });
  });

  it("sends changes in incoming and to-score, and nothing else, to the code's queue", () => {
    const account = one('Storage/storageAccounts');
    expect(lastPart(one('Storage/storageAccounts/queueServices/queues').name)).toBe(UPLOAD_QUEUE);
    expect(one('EventGrid/systemTopics').properties.source).toBe(account.id);
    expect(all('EventGrid/systemTopics/eventSubscriptions').map(({ properties }) => properties)).toEqual(
      [CONTAINERS.incoming, CONTAINERS.toScore].map((container) => ({
        eventDeliverySchema: 'EventGridSchema',
        filter: {
          includedEventTypes: ['BlobCreated', 'BlobDeleted', 'BlobRenamed', 'DirectoryRenamed', 'DirectoryDeleted'].map(
            (change) => `Microsoft.Storage.${change}`,
          ),
          advancedFilters: [{ key: 'data.api', operatorType: 'StringNotIn', values: ['CreateFile', 'SftpCreate'] }],
          subjectBeginsWith: `/blobServices/default/containers/${container}/blobs/`,
        },
        deliveryWithResourceIdentity: {
          identity: { type: 'SystemAssigned' },
          destination: {
            endpointType: 'StorageQueue',
            properties: { resourceId: account.id, queueName: UPLOAD_QUEUE },
          },
        },
      })),
    );
  });

  it('expires every format of the work folder, and nothing else', () => {
    const filters = { blobTypes: ['blockBlob'], prefixMatch: [`${CONTAINERS.store}/${WORK_FOLDER.split('/')[0]}/`] };
    const actions = { baseBlob: { delete: { daysAfterModificationGreaterThan: 9 } } };
    expect(one('Storage/storageAccounts/managementPolicies', tuned).properties).toMatchObject({
      policy: { rules: [{ enabled: true, definition: { filters, actions } }] },
    });
  });
});

describe('access', () => {
  it('needs no key, and accepts none', () => {
    expect(JSON.stringify(template)).not.toMatch(/\blist\w*(Keys|Sas)\(|AccountKey=/i);
    expect(one('Storage/storageAccounts').properties).toMatchObject({
      allowSharedKeyAccess: false,
      allowBlobPublicAccess: false,
    });
    expect(one('Insights/components').properties.DisableLocalAuth).toBe(true);
    expect(appSettings(standard).APPLICATIONINSIGHTS_AUTHENTICATION_STRING).toContain('Authorization=AAD');
  });

  it('is these roles and no others', () => {
    const [account, insights] = [one('Storage/storageAccounts').id, one('Insights/components').id];
    const app = lookUp(one('ManagedIdentity/userAssignedIdentities'), 'principalId');
    const topic = lookUp(one('EventGrid/systemTopics'), 'identity.principalId');
    expect(rolesOf(standard)).toEqual([
      [app, account, 'b7e6dc6d-f1e8-4753-8033-0f276bb0955b'], // Storage Blob Data Owner
      [app, account, '974c5e8b-45b9-4653-ba55-5f855dd0fb88'], // Storage Queue Data Contributor
      [app, account, '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3'], // Storage Table Data Contributor
      [app, insights, '3913510d-42f4-4e42-8a64-420c390055eb'], // Monitoring Metrics Publisher
      [topic, account, 'c6a89b2d-59bc-44d0-9896-0f6e12d7b80a'], // Storage Queue Data Message Sender
      [DEPLOYER, account, 'ba92f5b4-2d11-453d-a403-e96b0029c9fe'], // Storage Blob Data Contributor
    ]);
  });

  it("leaves out the deployer's role when no deployer is named", () => {
    expect(all('Authorization/roleAssignments', tuned)).toHaveLength(all('Authorization/roleAssignments').length - 1);
  });
});

describe('azd', () => {
  it('finds the app, and sends it the package as it is', () => {
    const { services } = parse(readFileSync('azure.yaml', 'utf8'));
    const service = services[one('Web/sites').tags?.['azd-service-name'] ?? ''];
    expect(service).toMatchObject({ host: 'function', dist: 'build/app', remoteBuild: false });
  });

  it('is told the addresses that the command needs', () => {
    expect(standard.outputs).toHaveProperty('FANFOLD_URL');
    expect(connectionFrom(standard.outputs)).toMatchObject({
      serviceUri: expect.stringContaining('blobServiceUri'),
      managedIdentity: false,
    });
  });
});
