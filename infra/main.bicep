targetScope = 'subscription'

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

var suffix = uniqueString(subscription().id, environmentName, location)
var tags = { 'azd-env-name': environmentName }

resource group 'Microsoft.Resources/resourceGroups@2024-03-01' = {
  name: 'rg-${environmentName}'
  location: location
  tags: tags
}

module storage 'storage.bicep' = {
  scope: group
  params: { suffix: suffix, location: location, tags: tags, workExpiryDays: workExpiryDays }
}

module monitoring 'monitoring.bicep' = {
  scope: group
  params: { suffix: suffix, location: location, tags: tags }
}

module access 'access.bicep' = {
  scope: group
  params: { suffix: suffix, location: location, tags: tags, deployerId: principalId }
  dependsOn: [storage, monitoring]
}

module app 'app.bicep' = {
  scope: group
  params: {
    suffix: suffix
    location: location
    tags: tags
    instanceMemoryMb: instanceMemoryMb
    maximumInstanceCount: maximumInstanceCount
    alwaysReadyInstanceCount: alwaysReadyInstanceCount
    maxFits: maxFits
  }
  dependsOn: [access]
}

module uploads 'uploads.bicep' = {
  scope: group
  params: { suffix: suffix }
  // Event Grid refuses a subscription until the topic's role has taken effect. Going last gives it the longest.
  dependsOn: [access, app]
}

output AZURE_RESOURCE_GROUP string = group.name
output AZURE_FUNCTION_APP_NAME string = app.outputs.name
output FANFOLD_URL string = app.outputs.url
output FANFOLD_STORAGE__blobServiceUri string = storage.outputs.blobServiceUri
