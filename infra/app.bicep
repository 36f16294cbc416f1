import { accountName, appName, containers, identityName, insightsName, networkName, schedulerName, subnets } from 'names.bicep'

param suffix string
param location string
param tags object
param nodeVersion int
param instanceMemoryMb int
param maximumInstanceCount int
param alwaysReadyInstanceCount int
param maxFits int
param sweepMinutes int
param disableWasmTrapHandler bool
param usesScheduler bool
param privateNetwork string
param incomingAccountId string
param incomingContainer string
@secure()
param webhooks object
@secure()
param signingKey string

var cores = instanceMemoryMb / 2048

resource account 'Microsoft.Storage/storageAccounts@2024-01-01' existing = {
  name: accountName(suffix)
}

resource insights 'Microsoft.Insights/components@2020-02-02' existing = {
  name: insightsName(suffix)
}

resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2024-11-30' existing = {
  name: identityName(suffix)
}

resource scheduler 'Microsoft.DurableTask/schedulers@2026-02-01' existing = if (usesScheduler) {
  name: schedulerName(suffix)
}

var incomingUri = 'https://${last(split(incomingAccountId, '/'))}.blob.${environment().suffixes.storage}/'

var chosenSettings = filter(
  [
    { name: 'FANFOLD_SIGNING_KEY', value: signingKey }
    { name: 'languageWorkers__node__arguments', value: disableWasmTrapHandler ? '--disable-wasm-trap-handler' : '' }
  ],
  setting => !empty(setting.value)
)

var webhookSettings = map(items(webhooks), webhook => {
  name: 'FANFOLD_NOTIFY_${replace(toUpper(webhook.key), 'FANFOLD_NOTIFY_', '')}'
  value: webhook.value
})

resource plan 'Microsoft.Web/serverfarms@2024-04-01' = {
  name: 'plan-fanfold-${suffix}'
  location: location
  tags: tags
  kind: 'functionapp'
  sku: { name: 'FC1', tier: 'FlexConsumption' }
  properties: { reserved: true }
}

resource app 'Microsoft.Web/sites@2024-04-01' = {
  name: appName(suffix)
  location: location
  // azd finds the app by this tag: it is the service's name in azure.yaml.
  tags: { ...tags, 'azd-service-name': 'app' }
  kind: 'functionapp,linux'
  identity: { type: 'UserAssigned', userAssignedIdentities: { '${identity.id}': {} } }
  properties: {
    serverFarmId: plan.id
    httpsOnly: true
    publicNetworkAccess: privateNetwork == 'all' ? 'Disabled' : 'Enabled'
    virtualNetworkSubnetId: privateNetwork == 'off'
      ? null
      : resourceId('Microsoft.Network/virtualNetworks/subnets', networkName(suffix), subnets.app)
    functionAppConfig: {
      runtime: { name: 'node', version: string(nodeVersion) }
      scaleAndConcurrency: {
        instanceMemoryMB: instanceMemoryMb
        maximumInstanceCount: maximumInstanceCount
        alwaysReady: alwaysReadyInstanceCount > 0 ? [{ name: 'durable', instanceCount: alwaysReadyInstanceCount }] : []
      }
      deployment: {
        storage: {
          type: 'blobContainer'
          value: '${account.properties.primaryEndpoints.blob}${containers.deployment}'
          authentication: { type: 'UserAssignedIdentity', userAssignedIdentityResourceId: identity.id }
        }
      }
    }
    siteConfig: {
      minTlsVersion: '1.2'
      appSettings: [
        { name: 'AzureWebJobsStorage__blobServiceUri', value: account.properties.primaryEndpoints.blob }
        { name: 'AzureWebJobsStorage__queueServiceUri', value: account.properties.primaryEndpoints.queue }
        { name: 'AzureWebJobsStorage__tableServiceUri', value: account.properties.primaryEndpoints.table }
        { name: 'AzureWebJobsStorage__credential', value: 'managedidentity' }
        { name: 'AzureWebJobsStorage__clientId', value: identity.properties.clientId }
        { name: 'APPLICATIONINSIGHTS_CONNECTION_STRING', value: insights.properties.ConnectionString }
        {
          name: 'APPLICATIONINSIGHTS_AUTHENTICATION_STRING'
          value: 'ClientId=${identity.properties.clientId};Authorization=AAD'
        }
        { name: 'FANFOLD_UPLOAD_TRIGGER', value: 'queue' }
        { name: 'FANFOLD_MAX_FITS', value: string(maxFits) }
        { name: 'FANFOLD_INSTANCE_MB', value: string(instanceMemoryMb) }
        { name: 'FANFOLD_WORKERS', value: string(cores) }
        { name: 'FANFOLD_SWEEP_MINUTES', value: string(sweepMinutes) }
        // A claimed activity cannot move to another instance, so each claims only what it can run at once.
        { name: 'AzureFunctionsJobHost__extensions__durableTask__maxConcurrentActivityFunctions', value: string(cores) }
        ...chosenSettings
        ...webhookSettings
        ...(empty(incomingAccountId)
          ? []
          : [
              { name: 'FANFOLD_INCOMING__blobServiceUri', value: incomingUri }
              { name: 'FANFOLD_INCOMING__credential', value: 'managedidentity' }
              { name: 'FANFOLD_INCOMING__clientId', value: identity.properties.clientId }
              { name: 'FANFOLD_INCOMING_CONTAINER', value: incomingContainer }
            ])
        ...(usesScheduler
          ? [
              {
                name: 'DURABLE_TASK_SCHEDULER_CONNECTION_STRING'
                value: 'Endpoint=${scheduler!.properties.endpoint};Authentication=ManagedIdentity;ClientID=${identity.properties.clientId}'
              }
            ]
          : [])
      ]
    }
  }
}

output name string = app.name
output url string = 'https://${app.properties.defaultHostName}'
