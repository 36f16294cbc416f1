targetScope = 'subscription'

import { accountName, appName, containers, topicName } from 'names.bicep'

@description('Names the resource group, and makes the other names unique.')
@minLength(1)
@maxLength(64)
param environmentName string

@description('A region that offers Flex Consumption.')
param location string

@description('The object id of whoever deploys, who is given access to the blobs. Empty gives nobody access.')
param principalId string

@description('Memory of each instance. 2048 comes with one core, 4096 with two.')
@allowed([2048, 4096])
param instanceMemoryMb int

@description('The major version of Node on which the app runs.')
@allowed([22, 24])
param nodeVersion int

@description('The most instances that train at once. HTTP and each other trigger get the same limit again.')
@minValue(1)
@maxValue(1000)
param maximumInstanceCount int

@description('Instances kept running for orchestrators and activities. They are billed while idle.')
@minValue(0)
param alwaysReadyInstanceCount int

@description('A run with more fits than this is refused before it starts.')
@minValue(1)
param maxFits int

@description('Days after which intermediate files are deleted.')
@minValue(1)
param workExpiryDays int

@description('Days for which a deleted or overwritten blob, or a deleted container, can be restored.')
@minValue(1)
@maxValue(365)
param softDeleteDays int

@description('Minutes between the ticks of the timer.')
@allowed([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60])
param sweepMinutes int

@description('Keeps the storage account in three zones. Choose before the first deployment.')
param zoneRedundant bool

@description('What keeps the state of orchestrations: the storage account, or a Durable Task Scheduler.')
@allowed(['storage', 'scheduler'])
param backend string

@description('What is closed to the internet: nothing; the data (storage and scheduler); or the app as well.')
@allowed(['off', 'data', 'all'])
param privateNetwork string

@description('The addresses of the virtual network: a /24 or wider.')
param networkRange string

@description('Starts Node so that WebAssembly reserves no more address space than it uses.')
param disableWasmTrapHandler bool

@description('The resource id of an existing storage account or Data Lake from which to read incoming files.')
param incomingAccountId string = ''

@description('The container of that account.')
param incomingContainer string

@description('Lets the app write to that container, and delete from it.')
param incomingWritable bool

@description('Gives that account an endpoint in the private network. Its first changes how other networks resolve its name.')
param incomingPrivateEndpoint bool

@description('The name of the system topic that that account already has, or "none" for no events. Empty creates one.')
param incomingEventTopic string = ''

@description('The same, for the account that this template creates.')
param eventTopic string = ''

@description('Where alerts are sent. Empty creates none.')
param alertEmail string = ''

@description('Webhook addresses by name. TEAM becomes the setting FANFOLD_NOTIFY_TEAM.')
@secure()
param webhooks object = {}

@description('Signs what is sent to webhooks.')
@secure()
param signingKey string = ''

var suffix = uniqueString(subscription().id, environmentName, location)
var tags = { 'azd-env-name': environmentName }
var groupName = 'rg-${environmentName}'
var isPrivate = privateNetwork != 'off'
var usesScheduler = backend == 'scheduler'
var hasIncomingAccount = !empty(incomingAccountId)

var home = { subscriptionId: subscription().subscriptionId, group: groupName, account: accountName(suffix) }
var idParts = split(incomingAccountId, '/')
var incoming = hasIncomingAccount ? { subscriptionId: idParts[2], group: idParts[4], account: idParts[8] } : home

// The accounts whose events are wanted. `watched` maps a subscription's name to its container.
var eventSources = filter(
  [
    {
      ...home
      topic: empty(eventTopic) ? topicName(suffix) : eventTopic
      createsTopic: empty(eventTopic)
      watched: toObject(hasIncomingAccount ? [containers.toScore] : [containers.incoming, containers.toScore], name => name)
    }
    {
      ...incoming
      topic: empty(incomingEventTopic) ? '${topicName(suffix)}-incoming' : incomingEventTopic
      createsTopic: empty(incomingEventTopic)
      watched: hasIncomingAccount ? { 'fanfold-${suffix}': incomingContainer } : {}
    }
  ],
  source => source.topic != 'none' && !empty(source.watched)
)

resource group 'Microsoft.Resources/resourceGroups@2024-03-01' = {
  name: groupName
  location: location
  tags: tags
}

resource incomingAccount 'Microsoft.Storage/storageAccounts@2024-01-01' existing = if (hasIncomingAccount) {
  scope: resourceGroup(incoming.subscriptionId, incoming.group)
  name: incoming.account
}

module storage 'storage.bicep' = {
  scope: group
  params: {
    suffix: suffix
    location: location
    tags: tags
    workExpiryDays: workExpiryDays
    softDeleteDays: softDeleteDays
    zoneRedundant: zoneRedundant
    isPrivate: isPrivate
  }
}

module monitoring 'monitoring.bicep' = {
  scope: group
  params: { suffix: suffix, location: location, tags: tags }
}

module topics 'topic.bicep' = [
  for source in eventSources: if (source.createsTopic) {
    scope: resourceGroup(source.subscriptionId, source.group)
    params: {
      name: source.topic
      accountName: source.account
      // A topic has to be in its account's region.
      location: source.account == home.account ? location : incomingAccount!.location
      tags: source.account == home.account ? tags : {}
    }
    dependsOn: [storage]
  }
]

module access 'access.bicep' = {
  scope: group
  params: { suffix: suffix, location: location, tags: tags, deployerId: principalId, eventSources: eventSources }
  dependsOn: [storage, monitoring, topics]
}

module incomingAccess 'incoming-access.bicep' = if (hasIncomingAccount) {
  scope: resourceGroup(incoming.subscriptionId, incoming.group)
  params: {
    suffix: suffix
    home: home
    accountName: incoming.account
    containerName: incomingContainer
    isWritable: incomingWritable
  }
  dependsOn: [access]
}

module scheduler 'scheduler.bicep' = if (usesScheduler) {
  scope: group
  params: { suffix: suffix, location: location, tags: tags, isPrivate: isPrivate }
  dependsOn: [access]
}

module network 'network.bicep' = if (isPrivate) {
  scope: group
  params: {
    suffix: suffix
    location: location
    tags: tags
    addressRange: networkRange
    usesScheduler: usesScheduler
    incomingAccountId: incomingPrivateEndpoint ? incomingAccountId : ''
  }
  dependsOn: [storage, scheduler]
}

module app 'app.bicep' = {
  scope: group
  params: {
    suffix: suffix
    location: location
    tags: tags
    nodeVersion: nodeVersion
    instanceMemoryMb: instanceMemoryMb
    maximumInstanceCount: maximumInstanceCount
    alwaysReadyInstanceCount: alwaysReadyInstanceCount
    maxFits: maxFits
    sweepMinutes: sweepMinutes
    disableWasmTrapHandler: disableWasmTrapHandler
    usesScheduler: usesScheduler
    privateNetwork: privateNetwork
    incomingAccountId: incomingAccountId
    incomingContainer: incomingContainer
    webhooks: webhooks
    signingKey: signingKey
  }
  dependsOn: [access, incomingAccess, scheduler, network]
}

module appEndpoint 'private-endpoints.bicep' = if (privateNetwork == 'all') {
  scope: group
  params: {
    suffix: suffix
    location: location
    tags: tags
    targets: [
      {
        name: 'app'
        id: resourceId(home.subscriptionId, groupName, 'Microsoft.Web/sites', appName(suffix))
        service: 'sites'
        zone: 'privatelink.azurewebsites.net'
      }
    ]
  }
  dependsOn: [app]
}

module uploads 'uploads.bicep' = [
  for source in eventSources: {
    scope: resourceGroup(source.subscriptionId, source.group)
    params: {
      topicName: source.topic
      watched: source.watched
      queueAccountId: resourceId(home.subscriptionId, groupName, 'Microsoft.Storage/storageAccounts', home.account)
    }
    // Event Grid refuses a subscription until the topic's role has taken effect. Going last gives it the longest.
    dependsOn: [access, app]
  }
]

module alerts 'alerts.bicep' = if (!empty(alertEmail)) {
  scope: group
  params: { suffix: suffix, location: location, tags: tags, email: alertEmail, sweepMinutes: sweepMinutes }
  dependsOn: [app]
}

output AZURE_RESOURCE_GROUP string = group.name
output AZURE_FUNCTION_APP_NAME string = app.outputs.name
output FANFOLD_URL string = app.outputs.url
output FANFOLD_STORAGE__blobServiceUri string = storage.outputs.blobServiceUri
output FANFOLD_DEPLOYED_INCOMING_ID string = incomingAccountId
