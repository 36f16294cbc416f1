import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { packagedHostJson } from '../../scripts/host-json.js';
import { readSettings, UPLOAD_QUEUE } from '../../shared/app/settings.js';
import { connectionFrom } from '../../shared/storage/azure-account.js';
import { build, predict, type Deployment } from './bicep.js';
import { appSettings, AZD, LAKE, lastPart, lookUp, resourceOf, resourcesOf, rolesOf } from './deployment.js';

const { template } = build();
const deploy = (environment: Record<string, string>) => predict(template, { ...AZD, ...environment });
const hostJson = readFileSync('host.json', 'utf8');

const standard = deploy({});
const lake = deploy({ FANFOLD_INCOMING_ACCOUNT_ID: LAKE, FANFOLD_INCOMING_CONTAINER: 'raw' });
const scheduled = deploy({
  FANFOLD_BACKEND: 'scheduler',
  FANFOLD_EVENT_TOPIC: 'none',
  FANFOLD_ALERT_EMAIL: 'a@example.com',
});
const closedData = deploy({ FANFOLD_PRIVATE_NETWORK: 'data' });
const everything = deploy({
  FANFOLD_INCOMING_ACCOUNT_ID: LAKE,
  FANFOLD_INCOMING_WRITABLE: 'true',
  FANFOLD_INCOMING_PRIVATE_ENDPOINT: 'true',
  FANFOLD_INCOMING_EVENT_TOPIC: 'theirs',
  FANFOLD_EVENT_TOPIC: 'defenders',
  FANFOLD_PRIVATE_NETWORK: 'all',
  FANFOLD_NETWORK_RANGE: '172.20.4.0/23',
  FANFOLD_BACKEND: 'scheduler',
  FANFOLD_ZONE_REDUNDANT: 'true',
  FANFOLD_SOFT_DELETE_DAYS: '60',
  FANFOLD_ALERT_EMAIL: 'a@example.com',
  FANFOLD_SWEEP_MINUTES: '30',
  FANFOLD_DISABLE_WASM_TRAP_HANDLER: 'true',
  FANFOLD_WEBHOOKS: '{"team":"https://example.com/a?b=c&d","FANFOLD_NOTIFY_ON_CALL":"https://example.com/e"}',
  FANFOLD_SIGNING_KEY: 'signs',
});

const account = resourceOf(standard, 'Storage/storageAccounts');
const identity = resourceOf(standard, 'ManagedIdentity/userAssignedIdentities');
const app = lookUp(identity, 'principalId');
const subscriptionsOf = (deployment: Deployment) =>
  resourcesOf(deployment, 'EventGrid/systemTopics/eventSubscriptions');
const topicOf = ({ id }: { id: string }) => ({ id: id.split('/eventSubscriptions/')[0] });
const SENDER = 'c6a89b2d-59bc-44d0-9896-0f6e12d7b80a';

describe('the options', () => {
  it('evaluate whole', () => {
    expect([lake, scheduled, closedData, everything].flatMap(({ diagnostics }) => diagnostics)).toEqual([]);
  });

  it('add no resource until they are set', () => {
    const optional = /Network|DurableTask|actionGroups|scheduledQueryRules/;
    expect(standard.predictedResources.filter(({ type }) => optional.test(type))).toEqual([]);
  });

  it('can each be set through azd, and are each in the docs', () => {
    const text = readFileSync('infra/main.parameters.json', 'utf8');
    expect(Object.keys(JSON.parse(text).parameters).sort()).toEqual(Object.keys(template.parameters).sort());
    const docs = readFileSync('docs/deploy.md', 'utf8');
    expect(text.match(/FANFOLD_\w+/g)?.filter((name) => !docs.includes(`| \`${name}\``))).toEqual([]);
  });

  it.each([
    ['FANFOLD_SWEEP_MINUTES', '7'],
    ['FANFOLD_PRIVATE_NETWORK', 'true'],
  ])('refuse %s=%s', (name, value) => expect(() => deploy({ [name]: value })).toThrow(/Error BCP(033|327)/));
});

describe('storage', () => {
  it('is zone-redundant when asked', () => {
    expect(account).toHaveProperty('sku.name', 'Standard_LRS');
    expect(resourceOf(everything, 'Storage/storageAccounts')).toHaveProperty('sku.name', 'Standard_ZRS');
  });

  it.each([
    [14, standard],
    [60, everything],
  ])('keeps what is deleted for %i days, and no versions', (days, deployment) => {
    expect(resourceOf(deployment, 'Storage/storageAccounts/blobServices').properties).toEqual({
      deleteRetentionPolicy: { enabled: true, days },
      containerDeleteRetentionPolicy: { enabled: true, days },
    });
  });
});

describe('an existing account for incoming', () => {
  it('is where the code looks, as the app', () => {
    const settings = appSettings(lake);
    expect(readSettings(settings).incoming).toEqual({ container: 'raw', connection: 'FANFOLD_INCOMING' });
    expect(connectionFrom(settings, ['FANFOLD_INCOMING'])).toEqual({
      serviceUri: 'https://lake.blob.core.windows.net/',
      managedIdentity: true,
      clientId: lookUp(identity, 'clientId'),
    });
  });

  it('gives the app one container, to read unless it is made writable', () => {
    const there = (deployment: Deployment) => rolesOf(deployment).filter(([, scope]) => String(scope).startsWith(LAKE));
    const containers = `${LAKE}/blobServices/default/containers`;
    expect(there(lake)).toEqual([[app, `${containers}/raw`, '2a2b9908-6ea1-4ae2-8e65-a410df84e7d1']]);
    expect(there(everything)).toEqual([[app, `${containers}/incoming`, 'ba92f5b4-2d11-453d-a403-e96b0029c9fe']]);
  });

  it("sends its events to the app's queue, from a topic in its own region", () => {
    const [, topic] = resourcesOf(lake, 'EventGrid/systemTopics');
    expect(topic).toMatchObject({ location: lookUp({ id: LAKE }, 'location'), properties: { source: LAKE } });
    expect(rolesOf(lake)).toContainEqual([lookUp(topic, 'identity.principalId'), account.id, SENDER]);
    const [own, theirs, ...others] = subscriptionsOf(lake);
    expect([lastPart(own.name), topicOf(theirs).id, others]).toEqual(['to-score', topic.id, []]);
    expect(theirs.properties).toMatchObject({
      filter: { subjectBeginsWith: '/blobServices/default/containers/raw/blobs/' },
      deliveryWithResourceIdentity: {
        destination: { properties: { resourceId: account.id, queueName: UPLOAD_QUEUE } },
      },
    });
  });

  it('stops azd down, even once the parameter is cleared', () => {
    const [, script] = parse(readFileSync('azure.yaml', 'utf8')).hooks.predown.posix.run.split(' ');
    const down = (env: Record<string, string>) =>
      spawnSync(process.execPath, [script], { env: { ...AZD, ...env }, encoding: 'utf8' });
    expect(down(standard.outputs).status).toBe(0);
    for (const environment of [lake.outputs, { FANFOLD_INCOMING_ACCOUNT_ID: LAKE }]) {
      const stderr = expect.stringContaining(`az group delete --name ${lake.outputs.AZURE_RESOURCE_GROUP}\n`);
      expect(down(environment)).toMatchObject({ status: 1, stderr });
    }
  });
});

describe("an account's system topic", () => {
  it('can be one that exists', () => {
    expect(resourcesOf(everything, 'EventGrid/systemTopics')).toEqual([]);
    const topics = subscriptionsOf(everything).map(topicOf);
    expect(topics.map(({ id }) => /resourceGroups\/([^/]+)\/.*\/(\w+)$/.exec(id)?.slice(1))).toEqual([
      ['rg-check', 'defenders'],
      ['data', 'theirs'],
    ]);
    for (const topic of topics)
      expect(rolesOf(everything)).toContainEqual([lookUp(topic, 'identity.principalId'), account.id, SENDER]);
  });

  it('can be done without', () => {
    expect(scheduled.predictedResources.filter(({ type }) => type.includes('EventGrid'))).toEqual([]);
    expect(rolesOf(scheduled).flat()).not.toContain(SENDER);
  });
});

describe('the private network', () => {
  const site = (deployment: Deployment) => resourceOf(deployment, 'Web/sites');

  it('closes the data, then the app, and still lets Event Grid in', () => {
    const doors = [standard, closedData, everything].map((deployment) => [
      resourceOf(deployment, 'Storage/storageAccounts').properties.networkAcls,
      site(deployment).properties.publicNetworkAccess,
    ]);
    expect(doors).toEqual([
      [{ defaultAction: 'Allow', bypass: 'AzureServices' }, 'Enabled'],
      [{ defaultAction: 'Deny', bypass: 'AzureServices' }, 'Enabled'],
      [{ defaultAction: 'Deny', bypass: 'AzureServices' }, 'Disabled'],
    ]);
    expect(resourceOf(everything, 'DurableTask/schedulers').properties.publicNetworkAccess).toBe('Disabled');
  });

  it('puts the app in a subnet delegated to Flex Consumption', () => {
    const network = resourceOf(everything, 'Network/virtualNetworks');
    const delegations = [{ properties: { serviceName: 'Microsoft.App/environments' } }];
    expect(network.properties.subnets).toMatchObject([
      { name: 'app', properties: { addressPrefix: '172.20.4.0/25', delegations } },
      { name: 'endpoints', properties: { addressPrefix: '172.20.4.128/25' } },
    ]);
    expect(site(everything).properties.virtualNetworkSubnetId).toBe(`${network.id}/subnets/app`);
    expect(site(standard).properties.virtualNetworkSubnetId).toBeNull();
  });

  it('has an endpoint, in a linked DNS zone, for each thing that the app uses', () => {
    const storage = (id: string, service: string) => [id, service, `privatelink.${service}.core.windows.net`];
    const own = ['blob', 'queue', 'table'].map((service) => storage(account.id, service));
    const more = [
      storage(LAKE, 'blob'),
      [resourceOf(everything, 'DurableTask/schedulers').id, 'scheduler', 'privatelink.durabletask.io'],
      [site(everything).id, 'sites', 'privatelink.azurewebsites.net'],
    ];
    for (const [deployment, expected] of [
      [closedData, own],
      [deploy({ FANFOLD_PRIVATE_NETWORK: 'data', FANFOLD_INCOMING_ACCOUNT_ID: LAKE }), own],
      [everything, [...own, ...more]],
    ] as const) {
      expect(resourcesOf(deployment, 'Network/privateEndpoints')).toMatchObject(
        expected.map(([privateLinkServiceId, service]) => ({
          properties: {
            privateLinkServiceConnections: [{ properties: { privateLinkServiceId, groupIds: [service] } }],
          },
        })),
      );
      const linked = resourcesOf(deployment, 'Network/privateDnsZones/virtualNetworkLinks').map(
        ({ id }) => id.split('/virtualNetworkLinks/')[0],
      );
      expect(resourcesOf(deployment, 'Network/privateEndpoints/privateDnsZoneGroups')).toMatchObject(
        expected.map(([, , zone]) => {
          const privateDnsZoneId = linked.find((id) => lastPart(id) === zone);
          return { properties: { privateDnsZoneConfigs: [{ properties: { privateDnsZoneId } }] } };
        }),
      );
    }
  });
});

describe('the Durable Task Scheduler', () => {
  it('has the hub, the setting and the role that the packaged host.json needs', () => {
    const host = packagedHostJson(hostJson, { FANFOLD_BACKEND: 'scheduler' });
    const { hubName, storageProvider } = host.extensions.durableTask;
    const scheduler = resourceOf(scheduled, 'DurableTask/schedulers');
    expect([storageProvider.type, host.extensionBundle.version]).toEqual(['azureManaged', '[4.32.0, 5.0.0)']);
    expect(lastPart(resourceOf(scheduled, 'DurableTask/schedulers/taskHubs').name)).toBe(hubName);
    expect(appSettings(scheduled)[storageProvider.connectionStringName]).toMatch(
      new RegExp(`Endpoint=.*;Authentication=ManagedIdentity;ClientID=.*${scheduler.id}.*${identity.id}`),
    );
    expect(appSettings(standard)).not.toHaveProperty(storageProvider.connectionStringName);
    expect(rolesOf(scheduled)).toContainEqual([app, scheduler.id, '0ad04412-c4d5-4796-b79c-f76d14c8d402']);
  });
});

describe('alerts', () => {
  const rules = (deployment: Deployment) =>
    Object.fromEntries(
      resourcesOf(deployment, 'Insights/scheduledQueryRules').map(({ name, properties }) => [name, properties]),
    );
  const condition = (query: string, operator = 'GreaterThanOrEqual') => ({
    scopes: [resourceOf(scheduled, 'Insights/components').id],
    actions: { actionGroups: [resourceOf(scheduled, 'Insights/actionGroups').id] },
    criteria: { allOf: [{ query: expect.stringContaining(query), operator, threshold: 1 }] },
  });
  const logged = (event: string) => ({
    ...condition(`startswith '${JSON.stringify({ source: 'fanfold', event }).slice(0, -1)}'`),
    // Equal, so that a line is neither missed nor announced twice.
    windowSize: 'PT15M',
    evaluationFrequency: 'PT15M',
  });

  it('send e-mail about logged events, the poison queue and a silent timer', () => {
    expect(resourceOf(scheduled, 'Insights/actionGroups').properties).toMatchObject({
      emailReceivers: [{ emailAddress: 'a@example.com' }],
    });
    expect(rules(scheduled)).toMatchObject({
      'fanfold-failure': logged('failure'),
      'fanfold-refused-promotion': logged('refusedPromotion'),
      'fanfold-drift': logged('drift'),
      'fanfold-quarantine': logged('quarantine'),
      'fanfold-underperforming': logged('underperforming'),
      'fanfold-poison-queue': condition(`Moving message to queue '${UPLOAD_QUEUE}-poison'`),
      'fanfold-silent-timer': condition('name == "sweep"', 'LessThan'),
    });
  });

  it('give the timer at least three ticks', () => {
    const windows = [scheduled, everything].map((deployment) => rules(deployment)['fanfold-silent-timer'].windowSize);
    expect(windows).toEqual(['PT15M', 'PT120M']);
  });

  it('read what is neither sampled nor filtered out', () => {
    const { logLevel, applicationInsights } = JSON.parse(hostJson).logging;
    expect(applicationInsights.samplingSettings.excludedTypes.split(';')).toEqual(
      expect.arrayContaining(['Trace', 'Request']),
    );
    expect(logLevel['Host.Results']).toBe('Information');
    for (const level of Object.values(logLevel)) expect(['Information', 'Warning']).toContain(level);
  });
});

describe('settings', () => {
  it('follow the parameters, and are absent when those are unset', () => {
    const chosen = {
      FANFOLD_NOTIFY_TEAM: 'https://example.com/a?b=c&d',
      FANFOLD_NOTIFY_ON_CALL: 'https://example.com/e',
      FANFOLD_SIGNING_KEY: 'signs',
      languageWorkers__node__arguments: '--disable-wasm-trap-handler',
    };
    expect(appSettings(everything)).toMatchObject({ ...chosen, FANFOLD_SWEEP_MINUTES: '30' });
    const { webhooks } = readSettings(appSettings(everything));
    expect([...webhooks.keys()].sort()).toEqual(['FANFOLD_NOTIFY_ON_CALL', 'FANFOLD_NOTIFY_TEAM']);
    expect(Object.keys(appSettings(standard)).filter((name) => name in chosen)).toEqual([]);
    expect(appSettings(standard).FANFOLD_SWEEP_MINUTES).toBe('5');
  });

  it("keep secrets out of the deployment's history", () => {
    const module = template.resources.app.properties?.template as typeof template;
    for (const { parameters } of [template, module])
      for (const name of ['webhooks', 'signingKey']) expect(parameters[name].type).toMatch(/^secure/);
  });
});
