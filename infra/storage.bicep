import { accountName, containers, uploadQueue } from 'names.bicep'

param suffix string
param location string
param tags object
param workExpiryDays int

resource account 'Microsoft.Storage/storageAccounts@2024-01-01' = {
  name: accountName(suffix)
  location: location
  tags: tags
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    allowSharedKeyAccess: false
    allowBlobPublicAccess: false
    defaultToOAuthAuthentication: true
    supportsHttpsTrafficOnly: true
    minimumTlsVersion: 'TLS1_2'
  }

  resource blobs 'blobServices' = {
    name: 'default'

    resource all 'containers' = [
      for container in items(containers): {
        name: container.value
        properties: { publicAccess: 'None' }
      }
    ]
  }

  resource queues 'queueServices' = {
    name: 'default'

    resource uploads 'queues' = {
      name: uploadQueue
    }
  }

  resource lifecycle 'managementPolicies' = {
    name: 'default'
    properties: {
      policy: {
        rules: [
          {
            name: 'expireWork'
            type: 'Lifecycle'
            enabled: true
            definition: {
              // Only what a run can rebuild: models, reports and uploads are outside this folder.
              filters: { blobTypes: ['blockBlob'], prefixMatch: ['${containers.store}/work/'] }
              actions: { baseBlob: { delete: { daysAfterModificationGreaterThan: workExpiryDays } } }
            }
          }
        ]
      }
    }
  }
}

output blobServiceUri string = account.properties.primaryEndpoints.blob
